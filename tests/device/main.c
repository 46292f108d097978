/* Usage: test-device [combinations [first seed]] */
#define _GNU_SOURCE
#include "tests.h"
#include <ftw.h>
#include <inttypes.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { DEFAULT_COMBINATIONS = 400, OPEN_FOLDERS = 4 };

void fail(const char *file, int line, const char *condition) {
  fprintf(stderr, "%s:%d: %s\n  last error: %s\n", file, line, condition, revolver_last_error());
  print_current_job();
  _exit(EXIT_FAILURE);
}

void require_equal(const char *file, int line, const char *condition, uint64_t a, uint64_t b) {
  if (a != b) {
    fprintf(stderr, "%" PRIu64 " is not %" PRIu64 "\n", a, b);
    fail(file, line, condition);
  }
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
  (void)status;
  (void)kind;
  (void)place;
  return remove(path);
}

int main(int argc, char **argv) {
  char folder[] = "device-XXXXXX";
  setvbuf(stdout, NULL, _IOLBF, 0);
  /* A run that is killed leaves its folder. Beside the program, that is in build and not among the sources. */
  REQUIRE(chdir(dirname(argv[0])) == 0);
  REQUIRE(mkdtemp(folder) && chdir(folder) == 0);
  if (argc == 1) {
    test_strictness();
    test_features();
    test_failures();
    test_loop();
  }
  uint64_t combinations = argc > 1 ? strtoull(argv[1], NULL, 10) : DEFAULT_COMBINATIONS;
  test_random_combinations(argc > 2 ? strtoull(argv[2], NULL, 10) : 1, combinations);
  REQUIRE(chdir("..") == 0 && nftw(folder, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS) == 0);
  return EXIT_SUCCESS;
}
