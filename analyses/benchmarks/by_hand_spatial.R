# Spatial capture-recapture in JAGS, by data augmentation: multi-catch traps and a half-normal curve.
# Prints the draws of density for each hectare, a chain a line.
# Usage: Rscript by_hand_spatial.R LOG BUFFER ITERATIONS, where the log is as `convert` writes it.
suppressMessages(library(rjags))
arguments <- commandArgs(trailingOnly = TRUE)
log <- read.csv(arguments[1], colClasses = c(animal = "character", trap = "character"))
traps <- unique(log[c("trap", "x", "y")])
caught <- log[log$animal != "", ]
animal <- match(caught$animal, unique(caught$animal))
seen <- max(animal)
rows <- round(2.5 * seen)
none <- nrow(traps) + 1
y <- matrix(none, rows, max(log$occasion))
y[cbind(animal, caught$occasion)] <- match(caught$trap, traps$trap)
buffer <- as.numeric(arguments[2])
box <- cbind(range(traps$x), range(traps$y)) + c(-buffer, buffer)

code <- "model {
  g0 ~ dunif(0, 1)
  sigma ~ dunif(0, buffer)
  real ~ dunif(0, 1)
  for (i in 1:rows) {
    z[i] ~ dbern(real)
    for (axis in 1:2) { centre[i, axis] ~ dunif(box[1, axis], box[2, axis]) }
    for (k in 1:traps) {
      squared[i, k] <- (x[k] - centre[i, 1])^2 + (north[k] - centre[i, 2])^2
      hazard[i, k] <- -log(1 - g0 * exp(-squared[i, k] / (2 * sigma^2)))
    }
    total[i] <- sum(hazard[i, ])
    chance[i, 1:traps] <- z[i] * (1 - exp(-total[i])) * hazard[i, ] / (total[i] + 1e-100)
    chance[i, traps + 1] <- 1 - z[i] * (1 - exp(-total[i]))
    for (j in 1:occasions) { y[i, j] ~ dcat(chance[i, ]) }
  }
  density <- 10000 * sum(z) / ((box[2, 1] - box[1, 1]) * (box[2, 2] - box[1, 2]))
}"

# An animal that was seen starts at the mean of its captures, and the others anywhere.
set.seed(1)
starts <- lapply(1:2, function(chain) {
  centre <- apply(box, 2, function(ends) runif(rows, ends[1], ends[2]))
  centre[1:seen, ] <- cbind(tapply(caught$x, animal, mean), tapply(caught$y, animal, mean))
  list(centre = centre, z = as.integer(1:rows <= seen), g0 = 0.25, sigma = buffer / 3.5,
       .RNG.name = "base::Mersenne-Twister", .RNG.seed = chain)
})
data <- list(y = y, rows = rows, occasions = ncol(y), traps = nrow(traps), x = traps$x,
             north = traps$y, box = box, buffer = buffer)
model <- jags.model(textConnection(code), data, starts, n.chains = 2, n.adapt = 100, quiet = TRUE)
draws <- coda.samples(model, "density", as.integer(arguments[3]), progress.bar = "none")
for (chain in draws) cat(chain, "\n")
