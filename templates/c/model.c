/* A random walk. For each simulation it reads "run SEED V1 V2 ...", with the
   parameters in the order that the pipeline lists. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static double normal(void) {
  double radius = sqrt(-2 * log(1 - drand48()));
  return radius * cos(2 * M_PI * drand48());
}

/* Hands over the next summary. Returns 0 if the simulation is to stop; it must
   then write nothing more. */
static int emit(double summary) {
  char answer[16];
  printf("@part %.17g\n", summary);
  fflush(stdout);
  return scanf("%15s", answer) == 1 && strcmp(answer, "continue") == 0;
}

static void walk(double drift) {
  double x = 0;
  for (int step = 1; step <= 100; step++) {
    x += drift + normal();
    if (step % 10 == 0 && !emit(x)) return;
  }
  printf("@done\n");
  fflush(stdout);
}

int main(void) {
  long seed;
  double drift;
  while (scanf(" run %ld %lf", &seed, &drift) == 2) {
    srand48(seed);
    walk(drift);
  }
  return 0;
}
