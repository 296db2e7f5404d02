# One pass of glm.nb, at its defaults, over the count models in a sweep.csv. Prints the seconds that the fits took.
# The arguments are the storms' file and the sweep's folder.
library(MASS)
storms <- read.csv(commandArgs(TRUE)[1])
setwd(commandArgs(TRUE)[2])
specs <- subset(read.csv("sweep.csv"), level.model == "negbin")
names(specs) <- sub("analysis.choices.", "", names(specs), fixed = TRUE)
storms <- within(storms, {
  pressure <- -c(scale(min))
  wind_speed <- c(scale(wind))
  storm_category <- c(scale(category))
  intensity <- (pressure + wind_speed + storm_category) / 3
  years <- year - 1980
  after_1979 <- as.numeric(year > 1979)
})

fit <- function(spec) {
  storms$femininity <- storms[[spec$name]]
  storms$damage <- eval(str2lang(spec$damage), storms)
  kept <- storms[storms$alldeaths < spec$deaths_below & storms$ndam15 < spec$damage_below, ]
  formula <- as.formula(paste("alldeaths ~", spec$terms, "+", spec$year))
  tryCatch(c(logLik(suppressWarnings(glm.nb(formula, kept)))), error = function(e) NA)
}
took <- system.time(found <- sapply(split(specs, specs$specification), fit))
write.csv(data.frame(specification = names(found), log_likelihood = found), "R.csv", row.names = FALSE)
cat(took[["elapsed"]])
