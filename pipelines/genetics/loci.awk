# Has scrm simulate some unlinked loci, adds them to loci.txt, and prints the mean
# diversity per base, and the mean and variance of Tajima's D, over all loci so far.
# Takes -v loci=… seed=… size=…, and for a bottleneck start=… (in generations ago),
# duration=… and depth=… (the factor by which the population was smaller).
BEGIN {
  n = 30; bases = 2000; mutation = 2.5e-8
  command = sprintf("scrm %d %d -t %.10g -seed %d -oSFS", n, loci, 4 * size * mutation * bases, seed)
  if (depth) command = command sprintf(" -eN %.10g %.10g -eN %.10g 1", (start - duration) / (4 * size), 1 / depth, start / (4 * size))
  while ((command | getline) > 0) if ($1 == "SFS:") print >> "loci.txt"
  if (close(command) != 0) exit 1
  close("loci.txt")

  # The constants of Tajima (1989).
  for (i = 1; i < n; i++) { a1 += 1 / i; a2 += 1 / (i * i) }
  c1 = (n + 1) / (3 * (n - 1)) - 1 / a1
  c2 = 2 * (n * n + n + 3) / (9 * n * (n - 1)) - (n + 2) / (a1 * n) + a2 / (a1 * a1)
  while ((getline < "loci.txt") > 0) {
    sites = differences = 0
    for (i = 1; i < n; i++) { sites += $(i + 1); differences += $(i + 1) * i * (n - i) / (n * (n - 1) / 2) }
    all++; diversity += differences / bases
    if (sites == 0) continue # D is not defined
    d = (differences - sites / a1) / sqrt(c1 / a1 * sites + c2 / (a1 * a1 + a2) * sites * (sites - 1))
    varied++; sum += d; squares += d * d
  }
  mean = varied ? sum / varied : 0
  printf "pi %.8g D %.8g variance %.8g\n", diversity / all, mean, (varied > 1 ? (squares - varied * mean * mean) / (varied - 1) : 0)
}
