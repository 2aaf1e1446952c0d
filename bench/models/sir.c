/* The paper's epidemic in straight scalar C, as a shared library that every tool calls. */
#include <stdint.h>

enum { POPULATION = 100000, SAMPLE = 100 };

static inline double uniform(uint64_t *state) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (double)(int64_t)(*state >> 11) * 0x1p-53;
}

/* Makes at most so many transitions. counts holds the susceptible and the infectious. */
void spread(int32_t counts[2], double r0, int32_t transitions, uint64_t seed) {
    int32_t susceptible = counts[0], infectious = counts[1];
    double contact = r0 / POPULATION;
    for (; infectious > 0 && transitions > 0; transitions--) {
        double odds = contact * susceptible;
        if (uniform(&seed) * (odds + 1) < odds) {
            susceptible--;
            infectious++;
        } else {
            infectious--;
        }
    }
    counts[0] = susceptible;
    counts[1] = infectious;
}

/* Counts the recovered in a sample without replacement. */
int32_t sample(int32_t recovered, uint64_t seed) {
    int32_t count = 0;
    for (int32_t drawn = 0; drawn < SAMPLE; drawn++)
        count += uniform(&seed) * (POPULATION - drawn) < recovered - count;
    return count;
}
