/* The Revolve that PETSc's TSTrajectory calls, over revolver. SPDX-License-Identifier: MIT OR Apache-2.0
 * Link librevolve.a. Neither it nor this header needs another file of revolver's.
 *
 * The process has two reversals, which one thread at a time may use. Nothing is printed. If a
 * create call fails, each action is -1. */
#ifndef REVOLVER_COMPAT_PETSC_REVOLVE_C_H
#define REVOLVER_COMPAT_PETSC_REVOLVE_C_H

#ifdef __cplusplus
extern "C" {
#endif

/* Each of these replaces the first reversal. */
void revolve_create_offline(int fine, int snaps);
/* For an unknown length, which revolve_turn ends. */
void revolve_create_online(int snaps);
/* snaps counts all checkpoints, and the last snaps_in_ram slots are in RAM. */
void revolve_create_multistage(int fine, int snaps, int snaps_in_ram);

/* Gives the next action:
 *
 *    1  Run the steps from the previous capo to the new one.
 *    2  Store the live state in slot check, in RAM.         7  The same on disk.
 *    5  Load slot check from RAM; it holds state capo.      8  The same from disk.
 *    3  Tape step capo, which is the last; start the adjoint, and reverse that step.
 *    4  Tape step capo, and reverse it.
 *    6  Every step is reversed.
 *   -1  An error, and nothing was written.
 *
 * It writes check, capo, fine (the steps left to reverse, or -1) and where (1 for RAM, 0 for disk).
 * It reads no argument. */
int revolve_action(int *check, int *capo, int *fine, int snaps, int *info, int *where);

/* An online run has `steps` steps. capo becomes steps - 1, which must be the live state, and fine steps. */
void revolve_turn(int steps, int *capo, int *fine);

/* Frees the first reversal, if there is one. */
void revolve_reset(void);

/* The same for the second reversal. */
void revolve2_create_offline(int fine, int snaps);
int revolve2_action(int *check, int *capo, int *fine, int snaps, int *info, int *where);
void revolve2_reset(void);

/* Why the last action was -1. PETSc does not call this. */
const char *revolve_last_error(void);

#ifdef __cplusplus
}
#endif

#endif
