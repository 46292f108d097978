/* ADOL-C's names for the classic call. It is compiled as C and as C++, and with OpenMP. */
#include <adolc/revolve.h>

#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))

int main(void) {
  /* Three steps with one checkpoint. */
  static const enum revolve_action expected[] = {revolve_takeshot, revolve_advance, revolve_firsturn,
                                                 revolve_restore,  revolve_advance, revolve_youturn,
                                                 revolve_restore,  revolve_youturn, revolve_terminate};
  int check = -1;
  int capo = 0;
  int fine = 3;
  int info = 0;
  size_t call;
  CHECK(revolve(&check, &capo, &fine, 0, &info) == revolve_error && info == 11);
  for (call = 0; call < sizeof expected / sizeof *expected; call++) {
    CHECK(revolve(&check, &capo, &fine, 1, &info) == expected[call]);
  }
  CHECK(check == -2 && maxrange(3, 4) == 35);
#ifdef _OPENMP
  revolve_numbers = (revolve_nums *)malloc(omp_get_max_threads() * sizeof(revolve_nums));
  free(revolve_numbers);
#endif
  return 0;
}
