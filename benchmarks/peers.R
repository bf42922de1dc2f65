# Times one peer on one CSV, and prints its estimates and seconds as JSON.
# Usage: Rscript peers.R WORK FILE REPEATS
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[2])
repeats <- as.integer(arguments[3])

timed <- function(work) {
  runs <- lapply(0:repeats, function(i) {
    began <- Sys.time()
    values <- work(i)
    list(values = values, seconds = as.numeric(Sys.time() - began, units = "secs"))
  })
  runs[-1]  # the first run only loads code
}

mixed <- function(formula, family = "beta_family", start = NULL) {
  suppressWarnings(library(glmmTMB))
  timed(function(i) {
    table <- summary(glmmTMB(formula, data, family = get(family)(), start = start))$coefficients$cond
    unname(table[, "Estimate"])
  })
}

gibbs <- function() {
  suppressMessages(library(rjags))
  load.module("glm", quiet = TRUE)
  model <- "model {
    for (i in 1:n) {
      logit(mu[i]) <- own[id[i]] + b1 * x[i]
      y[i] ~ dbeta(mu[i] * phi, (1 - mu[i]) * phi)
    }
    for (j in 1:groups) { own[j] ~ dnorm(b0, 1 / variance) }
    b0 ~ dnorm(0, 0.001); b1 ~ dnorm(0, 0.001); log_phi ~ dnorm(0, 0.001); sd ~ dunif(0, 20)
    phi <- exp(log_phi); variance <- sd^2
  }"
  id <- as.integer(factor(data$id))
  given <- list(y = data$y1, x = data$x, id = id, n = nrow(data), groups = max(id))
  terms <- c("b0", "b1", "log_phi", "variance")
  timed(function(i) {
    start <- list(b0 = 0, b1 = 0, log_phi = 1, sd = 1, .RNG.name = "base::Mersenne-Twister", .RNG.seed = i + 1)
    sampler <- jags.model(textConnection(model), given, start, n.adapt = if (i) 500 else 0, quiet = TRUE)
    unname(as.matrix(coda.samples(sampler, terms, if (i) 5000 else 1, progress.bar = "none"))[, terms])
  })
}

runs <- switch(arguments[1],
  alcohol = mixed(Percentage ~ Gender + factor(Grade) + scale(MedDays) + factor(Grade):Gender + (1 | County)),
  discounting = mixed(y ~ offset(-log(x)) + (1 | id)),
  slope = mixed(y ~ ld + commodity + (1 + ld | id)),
  crossed = mixed(y ~ commodity + (1 | id) + (1 | delay_days), "ordbeta", list(psi = c(-1, 1))),
  school = mixed(y ~ l + (1 | distid / schid) + (1 | year)),
  jags = gibbs()
)
cat("\n", jsonlite::toJSON(runs, digits = NA, auto_unbox = TRUE), "\n")
