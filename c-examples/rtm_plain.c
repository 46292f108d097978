/* 2-D reverse-time migration of one shot. rtm_plain.c stores every wavefield. The same program keeps them with revolver
 * in rtm_store.c, recomputes some in rtm_recall.c, and has one loop in rtm_loop.c. Each writes the image to the file
 * that it is given. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { NX = 160, NZ = 120, NT = 600, LAYER = 20, SURFACE = LAYER + 2, CELLS = NX * NZ };

static float damping[CELLS], image[CELLS];
static float fields[4][CELLS];
static float *p = fields[0], *p_old = fields[1]; /* The source's wavefield, now and a step before. */
static float *q = fields[2], *q_old = fields[3]; /* The same of the receivers'. */

static float ricker(float t) {
  float phase = fminf(0.006f * (t - 50) * (t - 50), 80);
  return (1 - 2 * phase) * expf(-phase);
}

/* Writes the next time level over the older one, and swaps the two. */
static void propagate(float **now, float **old) {
  float *u = *now;
  float *next = *old;
  for (int x = 1; x < NX - 1; x++) {
    for (int i = x * NZ + 1; i < (x + 1) * NZ - 1; i++) {
      float laplacian = u[i - 1] + u[i + 1] + u[i - NZ] + u[i + NZ] - 4 * u[i];
      next[i] += damping[i] * (2 * (u[i] - next[i]) + 0.16f * laplacian);
    }
  }
  *now = next;
  *old = u;
}

static void step(int t) {
  propagate(&p, &p_old);
  p[NX / 2 * NZ + SURFACE] += ricker(t);
}

/* Takes the receivers' wavefield one step back, and correlates it with the source's. The traces are the echo of a flat
 * reflector 40 cells down, at 0.4 cells a step. */
static void migrate(int t, const float *source) {
  propagate(&q, &q_old);
  for (int x = LAYER; x < NX - LAYER; x++) {
    q[x * NZ + SURFACE] += ricker(t - hypotf(x - NX / 2, 2 * 40) / 0.4f);
  }
  for (int i = 0; i < CELLS; i++) {
    image[i] += source[i] * q[i];
  }
}

int main(int argc, char **argv) {
  for (int i = 0; i < CELLS; i++) {
    float edge = fminf(fminf(i / NZ, NX - 1 - i / NZ), fminf(i % NZ, NZ - 1 - i % NZ));
    damping[i] = 1 / (1 + 0.15f * powf(fmaxf(1 - edge / LAYER, 0), 2));
  }

  static float history[NT][CELLS];
  for (int t = 0; t < NT; t++) {
    step(t);
    if (t % 200 == 0) {
      printf("step %d of %d\n", t, NT);
    }
    for (int i = 0; i < CELLS; i++) {
      history[t][i] = p[i];
    }
  }
  for (int t = NT - 1; t >= 0; t--) {
    migrate(t, history[t]);
  }

  FILE *file = fopen(argc > 1 ? argv[1] : "image.bin", "wb");
  if (!file || fwrite(image, sizeof image, 1, file) != 1 || fclose(file) != 0) {
    perror("cannot write the image");
    return EXIT_FAILURE;
  }
  return EXIT_SUCCESS;
}
