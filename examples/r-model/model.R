# A drug passes from the gut to the blood, and is cleared from there.
# For each line of parameters, this prints the concentration at the times measured.
library(deSolve)

dose <- 100
times <- read.csv("measured.csv")$time

rates <- function(t, amount, p) {
  absorbed <- p$absorption * amount[1]
  list(c(-absorbed, absorbed - p$clearance / p$volume * amount[2]))
}

input <- file("stdin", open = "r")
while (length(line <- readLines(input, n = 1)) > 0) {
  p <- as.list(scan(text = line, quiet = TRUE))
  names(p) <- c("absorption", "clearance", "volume")
  amounts <- ode(c(dose, 0), c(0, times), rates, p, rtol = 1e-10, atol = 1e-10)
  solved <- attr(amounts, "istate")[1] > 0
  cat(if (solved) sprintf("%.17g", amounts[-1, 3] / p$volume) else "NaN", "\n")
  flush(stdout())
}
