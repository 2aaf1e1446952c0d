/* Returns its parameter: once if it is an argument, and else for each run line. */
#include <stdio.h>

int main(int count, char **arguments) {
  char value[64];
  if (count > 1) return puts(arguments[1]) < 0;
  while (scanf(" run %*s %63s", value) == 1) {
    printf("@done %s\n", value);
    fflush(stdout);
  }
}
