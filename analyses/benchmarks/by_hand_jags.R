# The JAGS baselines, with recapture's default priors. Prints the draws of N, a chain a line.
# Usage: Rscript by_hand_jags.R FORM ITERATIONS DATA_FOLDER
suppressMessages(library(rjags))
arguments <- commandArgs(trailingOnly = TRUE)
form <- arguments[1]
iterations <- as.integer(arguments[2])

mice <- read.csv(file.path(arguments[3], "house_mice.csv"))
new <- mice$caught - mice$recaptured
marked <- cumsum(new) - new
k <- nrow(mice)

# Zero-sum time effects around a logistic mean: as the logits themselves, or as mean and effects.
centred_time <- "
  for (j in 1:k) { logit_p[j] ~ dnorm(0, 1e-4); zeros[j] ~ dnorm(logit_p[j] - mean(logit_p), 1) }
  zero ~ dlogis(mean(logit_p), 1)"
noncentred_time <- "
  level ~ dlogis(0, 1)
  for (j in 1:k) { e[j] ~ dnorm(0, 1); logit_p[j] <- level + e[j] - mean(e) }"
augmentation <- "
  psi ~ dbeta(0.001, 1)
  for (i in 1:rows) { real[i] ~ dbern(psi) }
  N <- sum(real)"

if (startsWith(form, "Mtb")) {
  centred <- form != "Mtb-noncentred"
  code <- paste(if (centred) centred_time else noncentred_time, "\n behaviour ~ dnorm(0, 1 / 1.5^2)")
  data <- c(list(k = k), if (centred) list(zeros = rep(0, k), zero = 0))
  if (form == "Mtb-table") {
    code <- paste(code, "
      log_N ~ dunif(log(sum(new) - 0.5), 12)
      N <- round(exp(log_N))
      for (j in 1:k) {
        new[j] ~ dbin(ilogit(logit_p[j]), N - marked[j])
        recaptured[j] ~ dbin(ilogit(logit_p[j] + behaviour), marked[j])
      }")
    code <- sub("sum(new)", sum(new), code, fixed = TRUE)
    data <- c(data, list(new = new, marked = marked, recaptured = mice$recaptured))
    start <- list(log_N = log(200))
  } else {
    rows <- 250
    y <- matrix(0, rows, k)
    for (j in 1:k) y[c(seq_len(mice$recaptured[j]), marked[j] + seq_len(new[j])), j] <- 1
    before <- 1 * (t(apply(y, 1, cumsum)) - y > 0)
    code <- paste(code, augmentation, "
      for (j in 1:k) { p[j, 1] <- ilogit(logit_p[j]); p[j, 2] <- ilogit(logit_p[j] + behaviour) }
      for (i in 1:rows) { for (j in 1:k) { y[i, j] ~ dbern(real[i] * p[j, before[i, j] + 1]) } }")
    data <- c(data, list(y = y, before = before, rows = rows))
    start <- list(real = rep(1, rows), psi = 0.5)
  }
} else {
  rabbits <- read.csv(file.path(arguments[3], "cottontails.csv"))
  rows <- 700
  y <- rep(rabbits$times_caught, rabbits$animals)
  effect <- if (form == "Mh-centred") "x[i] ~ dnorm(level, 1 / sigma^2)" else
    "e[i] ~ dnorm(0, 1); x[i] <- level + sigma * e[i]"
  code <- paste(augmentation, "
    level ~ dlogis(0, 1)
    sigma ~ dnorm(0, 1 / 1.5^2) T(0, )
    for (i in 1:rows) {", effect, "; y[i] ~ dbin(real[i] * ilogit(x[i]), 18) }")
  data <- list(y = c(y, rep(0, rows - length(y))), rows = rows)
  start <- list(real = 1 * (seq_len(rows) <= 150), psi = 0.2, level = -3, sigma = 1)
}

starts <- lapply(1:2, function(chain) c(start, .RNG.name = "base::Mersenne-Twister", .RNG.seed = chain))
model <- jags.model(textConnection(paste("model {", code, "}")), data, starts, 2, 500, quiet = TRUE)
for (chain in coda.samples(model, "N", iterations, progress.bar = "none")) cat(chain, "\n")
