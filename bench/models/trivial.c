/* Returns its parameter: once if it is an argument, and else for each run line. With "pause", it pauses first. */
#include <stdio.h>
#include <string.h>

int main(int count, char **arguments) {
  char value[64], answer[16];
  int pauses = count > 1 && strcmp(arguments[1], "pause") == 0;
  if (count > 1 && !pauses) return puts(arguments[1]) < 0;
  setvbuf(stdout, NULL, _IOLBF, 0);
  while (scanf(" run %*s %63s", value) == 1) {
    if (pauses) {
      printf("@pause early %s\n", value);
      if (scanf("%15s", answer) != 1 || strcmp(answer, "continue") != 0) continue;
    }
    printf("@done %s\n", value);
  }
}
