# Simulated files, and what R makes of them. In this folder: Rscript make.R
set.seed(3)
save <- function(d, name) write.csv(d, paste0(name, ".csv"), row.names = FALSE, quote = FALSE)
wide <- data.frame(firm = sprintf("%02d", 1:6), land = c("Aland", "Borea", "Aland", "Corva", "Borea", "Drena"))
for (year in c(2001:2003, 2005)) { wide[paste0("sales_", year)] <- round(rlnorm(6, 3), 1); wide[paste0("staff", year)] <- rpois(6, 20) }
wide$sales_2002[2] <- NA
lands <- expand.grid(name = c("Aland", "Borea", "Corva", "Drenna"), year = 2001:2005, stringsAsFactors = FALSE)[sample(20), ]
lands$tax <- round(runif(20), 2)
save(wide, "wide"); save(lands, "lands")

years <- c(2001:2003, 2005)
long <- reshape(wide, direction = "long", idvar = "firm", timevar = "year", times = years, v.names = c("sales", "staff"),
                varying = list(paste0("sales_", years), paste0("staff", years)))
d <- merge(long, lands, by.x = c("land", "year"), by.y = c("name", "year"), all.x = TRUE)
d <- d[order(d$firm, d$year), ]
shift <- function(n) d$sales[match(paste(d$firm, d$year - n), paste(d$firm, d$year))]
d$before <- shift(1); d$after <- shift(-2)
save(d, "expected_long")
d$size <- cut(d$staff, c(0, 20, Inf), labels = c("small", "large"))
save(aggregate(cbind(sales, staff) ~ land + size, d, mean, na.rm = TRUE, na.action = na.pass), "expected_collapsed")
