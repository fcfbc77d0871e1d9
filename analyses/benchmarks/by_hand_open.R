# Jolly-Seber in JAGS, by data augmentation, with constant survival and capture and free entry.
# Prints the draws of the number ever present, a chain a line.
# Usage: Rscript by_hand_open.R FILE ITERATIONS
suppressMessages(library(rjags))
arguments <- commandArgs(trailingOnly = TRUE)
study <- read.csv(arguments[1], colClasses = c(ch = "character"))
seen <- do.call(rbind, lapply(strsplit(rep(study$ch, study$freq), ""), as.integer))
y <- rbind(seen, matrix(0, nrow(seen) %/% 2, ncol(seen)))

code <- "model {
  survival ~ dunif(0, 1)
  p ~ dunif(0, 1)
  for (t in 1:sessions) { enter[t] ~ dunif(0, 1) }
  for (i in 1:rows) {
    there[i, 1] ~ dbern(enter[1])
    waiting[i, 1] <- 1 - there[i, 1]
    for (t in 2:sessions) {
      there[i, t] ~ dbern(survival * there[i, t - 1] + enter[t] * waiting[i, t - 1])
      waiting[i, t] <- waiting[i, t - 1] * (1 - there[i, t])
    }
    for (t in 1:sessions) { y[i, t] ~ dbern(p * there[i, t]) }
  }
  N <- rows - sum(waiting[, sessions])
}"

# Each animal starts as present from its first capture to its last.
there <- t(apply(y, 1, function(row) cummax(row) * rev(cummax(rev(row)))))
starts <- lapply(1:4, function(chain) {
  list(there = there, .RNG.name = "base::Mersenne-Twister", .RNG.seed = chain)
})
data <- list(y = y, rows = nrow(y), sessions = ncol(y))
model <- jags.model(textConnection(code), data, starts, n.chains = 4, n.adapt = 200, quiet = TRUE)
draws <- coda.samples(model, "N", as.integer(arguments[2]), progress.bar = "none")
for (chain in draws) cat(chain, "\n")
