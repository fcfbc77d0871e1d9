# The baseline: each replicate fitted by optim's L-BFGS-B. Prints fits a second, and the median N.
# Usage: Rscript by_hand_optim.R MODEL REPLICATES
arguments <- commandArgs(trailingOnly = TRUE)
responds <- arguments[1] == "Mtb"
replicates <- as.integer(arguments[2])
N <- 300
k <- 10
set.seed(1)

fit_one <- function() {
  p <- runif(k, 0.1, 0.2)
  c <- plogis(qlogis(p) + 0.5 * responds)
  u <- m <- M <- numeric(k)
  for (j in 1:k) {
    M[j] <- sum(u)
    u[j] <- rbinom(1, N - M[j], p[j])
    m[j] <- rbinom(1, M[j], c[j])
  }
  r <- sum(u)
  loss <- function(x) {
    p <- x[2:(k + 1)]
    c <- if (responds) plogis(qlogis(p) + x[k + 2]) else p
    -(lgamma(x[1] + 1) - lgamma(x[1] - r + 1) +
      sum(u * log(p) + (x[1] - M - u) * log(1 - p) + m * log(c) + (M - m) * log(1 - c)))
  }
  optim(c(1.25 * r, rep(0.15, k), if (responds) 0), loss, method = "L-BFGS-B",
        lower = c(r, rep(1e-4, k), if (responds) -10),
        upper = c(Inf, rep(0.9999, k), if (responds) 10))$par[1]
}

time <- system.time(sizes <- replicate(replicates, fit_one()))[["elapsed"]]
cat(replicates / time, median(sizes), "\n")
