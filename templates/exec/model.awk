# Stands for a program that knows nothing of lazyabcd: it takes its settings on
# the command line and prints a log.
BEGIN {
  srand(seed)
  print "RANDOM WALK, VERSION 1.0"
  for (step = 1; step <= 100; step++) {
    radius = sqrt(-2 * log(1 - 0.999999 * rand()))
    x += drift + radius * cos(6.283185307 * rand())
    if (step % 10 == 0) printf "STEP %4d   X = %10.4f\n", step, x
  }
  print "NORMAL END"
}
