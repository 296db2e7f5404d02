# Writes simulated.csv and what R makes of it, expected.csv. Run it from this folder; it needs sandwich and MASS.
set.seed(1)
d <- data.frame(lab = rep(c("north", "south"), each = 20), conc = round(runif(40, 0.02, 1.2), 3))
d$rate <- round(ifelse(d$lab == "north", 210, 160) * d$conc / (0.07 + d$conc) * exp(rnorm(40, 0, 0.05)), 2)
d$w <- round(runif(40, 0.5, 3), 2)
d$w0 <- replace(d$w, c(3, 17), 0)
d$gappy <- replace(d$rate, c(2, 9, 30), NA)
d$wgappy <- replace(d$w, 5, NA)
write.csv(d, "simulated.csv", row.names = FALSE, quote = FALSE)

start <- list(Vm = 200, K = 0.1)
tight <- nls.control(tol = 1e-8, maxiter = 200, nDcentral = TRUE)
model <- rate ~ Vm * conc / (K + conc)
fits <- list(
  plain = nls(model, d, start, tight),
  weights = nls(model, d, start, tight, weights = w),
  zero_weights = nls(model, d, start, tight, weights = w0),
  weight_expression = nls(model, d, start, tight, weights = 1 / rate^2),
  missing = nls(gappy ~ Vm * conc / (K + conc), d, start, tight, weights = wgappy),
  transformed = nls(log(rate) ~ log(Vm * conc / (K + conc)), d, start, tight),
  north = nls(model, d[d$lab == "north", ], start, tight),
  south = nls(model, d[d$lab == "south", ], start, tight)
)
values <- lapply(fits, function(fit) {
  s <- summary(fit)
  table <- setNames(c(coef(s)), paste0(names(start), rep(c("", "_se", "_t", "_p"), each = 2)))
  c(table, resid_se = s$sigma, resid_df = s$df[2], n_obs = nobs(fit))
})
hac <- sqrt(diag(sandwich::NeweyWest(fits$plain, lag = 3, prewhite = FALSE, adjust = FALSE)))
ends <- suppressMessages(MASS:::confint.profile.nls(profile(nls(model, d, start))))
values$hac <- setNames(hac, paste0(names(start), "_se_hac"))
values$profile <- setNames(c(ends), paste0(names(start), rep(c("_lower_profile", "_upper_profile"), each = 2)))
rows <- Map(function(case, found) data.frame(case, name = names(found), value = found), names(values), values)
write.csv(do.call(rbind, rows), "expected.csv", row.names = FALSE, quote = FALSE)
