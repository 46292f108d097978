// Differentiates a time loop through ADOL-C's checkpointing, and compares the result with that of taping every step.
// It prints the bits and the steps taken, so that two builds can be compared too.
#include <adolc/adolc.h>

#include <cstdio>

enum Tape { WHOLE = 1, OUTER, ONE_STEP };
const int WIDTH = 2;

static long plain_steps;

// A pendulum, whose derivative depends on every state.
template <typename Real> static int step(int, Real *state) {
  state[0] = state[0] + 0.05 * state[1];
  state[1] = state[1] - 0.05 * sin(state[0]);
  return 1;
}

static int counted_step(int width, double *state) {
  plain_steps++;
  return step(width, state);
}

struct Derivatives {
  // The first is by the scalar reverse mode, and the others by the vector mode.
  double rows[1 + WIDTH][WIDTH];
};

// With no checkpoints, every step is taped.
static Derivatives differentiate(int steps, int checkpoints) {
  double start[WIDTH] = {1.0, 0.3};
  double end[WIDTH];
  short tape = checkpoints ? OUTER : WHOLE;
  adouble state[WIDTH];
  CP_Context context(step<adouble>);
  context.setDoubleFct(counted_step);
  context.setNumberOfSteps(steps);
  context.setNumberOfCheckpoints(checkpoints);
  context.setDimensionXY(WIDTH);
  context.setInput(state);
  context.setOutput(state);
  context.setTapeNumber(ONE_STEP);
  context.setAlwaysRetaping(steps % 2);

  trace_on(tape);
  for (int i = 0; i < WIDTH; i++) {
    state[i] <<= start[i];
  }
  if (checkpoints) {
    context.checkpointing();
  } else {
    for (int i = 0; i < steps; i++) {
      step(WIDTH, state);
    }
  }
  for (int i = 0; i < WIDTH; i++) {
    state[i] >>= end[i];
  }
  trace_off();

  Derivatives result;
  double weights[WIDTH][WIDTH] = {{1, 2}, {3, -1}};
  double *weight_rows[WIDTH] = {weights[0], weights[1]};
  double *result_rows[WIDTH] = {result.rows[1], result.rows[2]};
  zos_forward(tape, WIDTH, WIDTH, 1, start, end);
  fos_reverse(tape, WIDTH, WIDTH, weights[0], result.rows[0]);
  zos_forward(tape, WIDTH, WIDTH, 1, start, end);
  fov_reverse(tape, WIDTH, WIDTH, WIDTH, weight_rows, result_rows);
  return result;
}

int main() {
  int wrong = 0;
  for (int steps : {2, 3, 4, 7, 10, 11, 35, 36, 100, 333}) {
    Derivatives expected = differentiate(steps, 0);
    for (int checkpoints : {1, 2, 3, 5, 12, 50}) {
      plain_steps = 0;
      Derivatives found = differentiate(steps, checkpoints);
      std::printf("%d steps, %d checkpoints: %ld plain steps,", steps, checkpoints, plain_steps);
      for (int row = 0; row <= WIDTH; row++) {
        for (int i = 0; i < WIDTH; i++) {
          std::printf(" %a", found.rows[row][i]);
          wrong += found.rows[row][i] != expected.rows[row][i] || found.rows[row][i] == 0;
        }
      }
      std::printf("\n");
    }
  }
  if (wrong) {
    std::fprintf(stderr, "%d derivatives differ from those of the whole tape\n", wrong);
  }
  return wrong != 0;
}
