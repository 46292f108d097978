/* The classic C Revolve and the C++ class Revolve, over revolver. SPDX-License-Identifier: MIT OR Apache-2.0
 * Nothing is printed, whatever info says; after `error`, revolver_last_error() names the cause.
 *
 * The classic call takes the global names advance, restore, terminate and error. A C++ program that
 * wants those for itself defines REVOLVER_COMPAT_CLASS_ONLY. The classic call is then left out, and
 * as with the class's own header, <iostream> and <vector> are included and namespace std is used. */
#ifndef REVOLVER_COMPAT_REVOLVE_H
#define REVOLVER_COMPAT_REVOLVE_H

/* The library's symbols behind this header. revolve.h and revolve_c.h both hold this part, so that
 * either can be copied alone. It is C89, as codes that call Revolve may be. */
#ifndef REVOLVER_COMPAT_SYMBOLS
#define REVOLVER_COMPAT_SYMBOLS
#include <limits.h>
#include <stdint.h>

#ifndef REVOLVER_INLINE
#if defined(__cplusplus) || (defined(__STDC_VERSION__) && __STDC_VERSION__ >= 199901L)
#define REVOLVER_INLINE static inline
#else
#define REVOLVER_INLINE static __inline
#endif
#endif

enum {
  REVOLVER_COMPAT_CHECK,
  REVOLVER_COMPAT_CHECK_RAM,
  REVOLVER_COMPAT_CHECK_ROM,
  REVOLVER_COMPAT_WHERE,
  REVOLVER_COMPAT_CAPO,
  REVOLVER_COMPAT_OLD_CAPO,
  REVOLVER_COMPAT_FINE,
  REVOLVER_COMPAT_ADVANCES,
  REVOLVER_COMPAT_INFO
};

#ifdef __cplusplus
extern "C" {
#endif
const char *revolver_last_error(void);
int64_t revolver_adjust(int64_t steps);
int64_t revolver_numforw(int64_t steps, int64_t checkpoints);
int64_t revolver_maxrange(int64_t checkpoints, int64_t repetitions);
double revolver_expense(int64_t steps, int64_t checkpoints);
int revolver_compat_maxrange(int snaps, int repetitions);
int revolver_compat_numforw(int steps, int snaps);
double revolver_compat_expense(int steps, int snaps);
int revolver_compat_revolve(int *check, int *capo, int *fine, int snaps, int *info);
void *revolver_compat_new(int steps, int snaps, int snaps_in_ram);
void *revolver_compat_new_multistage(int steps, int snaps, int snaps_in_ram);
void *revolver_compat_new_online(int snaps);
void *revolver_compat_clone(const void *handle);
void revolver_compat_free(void *handle);
int revolver_compat_next(void *handle);
void revolver_compat_turn(void *handle, int steps);
void revolver_compat_set_info(void *handle, int info);
int revolver_compat_get(const void *handle, int what);
#ifdef __cplusplus
}
#endif
#endif /* REVOLVER_COMPAT_SYMBOLS */

/* As the calls of revolver.h with these names. Past INT_MAX, maxrange gives that and numforw -1. */
REVOLVER_INLINE int maxrange(int snaps, int repetitions) {
  return revolver_compat_maxrange(snaps, repetitions);
}
REVOLVER_INLINE int adjust(int steps) {
  return (int)revolver_adjust(steps);
}
REVOLVER_INLINE int numforw(int steps, int snaps) {
  return revolver_compat_numforw(steps, snaps);
}
REVOLVER_INLINE double expense(int steps, int snaps) {
  return revolver_compat_expense(steps, snaps);
}

#if !defined(__cplusplus) || !defined(REVOLVER_COMPAT_CLASS_ONLY)
enum action {
  advance,   /* Run the steps from the previous capo to the new one. */
  takeshot,  /* Store the live state in slot check. */
  restore,   /* Load slot check, which holds state capo. */
  firsturn,  /* Tape step capo, which is the last; start the adjoint, and reverse that step. */
  youturn,   /* Tape step capo, and reverse it. */
  terminate, /* Every step is reversed, and check is -2. */
  error      /* check, capo and fine are unchanged; info is 11 if snaps is too small. */
};

/* Gives the next action. Start with check = -1, capo = the first step and fine = one past the last.
 * Before the first turn, fine and snaps may change. Each thread has one reversal at a time. */
REVOLVER_INLINE enum action revolve(int *check, int *capo, int *fine, int snaps, int *info) {
  return (enum action)revolver_compat_revolve(check, capo, fine, snaps, info);
}
#endif

#ifdef __cplusplus
/* Callers of the classic Revolve include its header inside extern "C". */
extern "C++" {
#ifdef REVOLVER_COMPAT_CLASS_ONLY
#include <iostream>
#include <vector>
using namespace std;
#else
#include <iosfwd>
#endif

/* As the actions above, except that check stays -1 at the end. */
namespace ACTION {
enum action { advance, takeshot, restore, firsturn, youturn, terminate, error };
}

/* One reversal. If its constructor is given what cannot be done, each action is ACTION::error, and
 * the getters give -1. */
class Revolve {
public:
  /* For an unknown length, which turn ends. */
  explicit Revolve(int snaps) : handle(revolver_compat_new_online(snaps)) {}
  Revolve(int steps, int snaps) : handle(revolver_compat_new_multistage(steps, snaps, snaps)) {}
  /* snaps counts all checkpoints, and the last snaps_in_ram slots are in RAM. */
  Revolve(int steps, int snaps, int snaps_in_ram)
      : handle(revolver_compat_new_multistage(steps, snaps, snaps_in_ram)) {}

  /* The same, as IWAVE calls them. Nothing is written to the stream. */
  Revolve(int snaps, std::ostream &) : handle(revolver_compat_new_online(snaps)) {}
  Revolve(int steps, int snaps, std::ostream &) : handle(revolver_compat_new_multistage(steps, snaps, snaps)) {}
  Revolve(int steps, int snaps, int snaps_in_ram, std::ostream &)
      : handle(revolver_compat_new_multistage(steps, snaps, snaps_in_ram)) {}

  /* A copy goes on by itself, from the same point. */
  Revolve(const Revolve &other) : handle(revolver_compat_clone(other.handle)) {}
  Revolve &operator=(const Revolve &other) {
    void *copy = revolver_compat_clone(other.handle);
    revolver_compat_free(handle);
    handle = copy;
    return *this;
  }
  ~Revolve() {
    revolver_compat_free(handle);
  }

  /* Gives the next action. */
  ACTION::action revolve() {
    return static_cast<ACTION::action>(revolver_compat_next(handle));
  }

  /* The same, and writes what the getters give. The arguments are not read, and info is not written. */
  ACTION::action revolve(int *check, int *capo, int *fine, int /* snaps */, int * /* info */, bool *where = 0) {
    ACTION::action next = revolve();
    write(check, getcheck());
    write(capo, getcapo());
    write(fine, getfine());
    if (where) {
      *where = getwhere();
    }
    return next;
  }

  /* An online run has `steps` steps, and state steps - 1 is live: ACTION::firsturn comes next. */
  void turn(int steps) {
    revolver_compat_turn(handle, steps);
  }

  /* The slot to store or load, below snaps. */
  int getcheck() const {
    return revolver_compat_get(handle, REVOLVER_COMPAT_CHECK);
  }
  /* Whether that slot is in RAM. */
  bool getwhere() const {
    return revolver_compat_get(handle, REVOLVER_COMPAT_WHERE) == 1;
  }
  /* Its number among those in RAM, or among those on disk. */
  int getcheckram() const {
    return revolver_compat_get(handle, REVOLVER_COMPAT_CHECK_RAM);
  }
  int getcheckrom() const {
    return revolver_compat_get(handle, REVOLVER_COMPAT_CHECK_ROM);
  }
  /* The live state after the action, and before it. */
  int getcapo() const {
    return revolver_compat_get(handle, REVOLVER_COMPAT_CAPO);
  }
  int getoldcapo() const {
    return revolver_compat_get(handle, REVOLVER_COMPAT_OLD_CAPO);
  }
  /* The steps that are left to reverse; -1 while that is unknown. */
  int getfine() const {
    return revolver_compat_get(handle, REVOLVER_COMPAT_FINE);
  }
  /* The steps advanced so far, or INT_MAX. */
  int getadvances() const {
    return revolver_compat_get(handle, REVOLVER_COMPAT_ADVANCES);
  }

  /* info is kept for the caller, and has no effect. */
  int getinfo() const {
    return revolver_compat_get(handle, REVOLVER_COMPAT_INFO);
  }
  void set_info(int info) {
    revolver_compat_set_info(handle, info);
  }

private:
  static void write(int *place, int value) {
    if (place) {
      *place = value;
    }
  }

  void *handle;
};
}
#endif

#endif
