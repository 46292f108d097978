/* revolver: adjoint checkpointing through RAM and disk. SPDX-License-Identifier: MIT OR Apache-2.0
 * Generated from src/ffi by `make header`.
 *
 * Step t takes state t to state t + 1, and spans are half-open. A function that fails returns a
 * status, leaves its outputs as they were, and sets revolver_last_error(). Different handles can
 * be used from different threads at once; one handle, from one thread at a time, and not in a
 * child made by fork(). */

#ifndef REVOLVER_H
#define REVOLVER_H

#include <stddef.h>
#include <stdint.h>

/**
 * All that a step reads and an earlier step wrote.
 */
#define REVOLVER_ROLE_STATE 0

/**
 * What a reverse step needs of its forward step. It is copied after that step, and may be part of the state too.
 */
#define REVOLVER_ROLE_RECORD 1

/**
 * What the sweeps accumulate: receivers, the adjoint state and the gradient. Only a run folder and verify need it.
 */
#define REVOLVER_ROLE_DATA 2

/**
 * Integers, flags or any other bytes. They always stay exact.
 */
#define REVOLVER_VALUES_OTHER 0

/**
 * Floating-point values.
 */
#define REVOLVER_VALUES_FLOAT 1

/**
 * Pairs of floating-point values.
 */
#define REVOLVER_VALUES_COMPLEX 2

/**
 * Messages write an index with the fastest axis last, and count from 0.
 */
#define REVOLVER_INDEX_C 0

/**
 * They write the fastest axis first, and count from 0.
 */
#define REVOLVER_INDEX_REVERSED 1

/**
 * They write the fastest axis first, and count from 1.
 */
#define REVOLVER_INDEX_FORTRAN 2

/**
 * For steps: forward says when the run is over.
 */
#define REVOLVER_STEPS_UNKNOWN -1

/**
 * reverse undoes one step, which forward has just run with REVOLVER_SPAN_TAPE.
 */
#define REVOLVER_NEEDS_TAPE 0

/**
 * reverse undoes one step; the live state is state t_end, and it leaves that unchanged.
 */
#define REVOLVER_NEEDS_STATE 1

/**
 * reverse undoes many steps, from the records that forward wrote.
 */
#define REVOLVER_NEEDS_RECORDS 2

/**
 * The plan with the least predicted wall time.
 */
#define REVOLVER_SCHEDULE_AUTO 0

/**
 * The fewest forward steps over all slots, with the busiest slots in RAM.
 */
#define REVOLVER_SCHEDULE_BINOMIAL 1

/**
 * The least sum of forward steps and disk costs (H-Revolve).
 */
#define REVOLVER_SCHEDULE_HIERARCHICAL 2

/**
 * Disk checkpoints at a fixed interval, and RAM between them.
 */
#define REVOLVER_SCHEDULE_PERIODIC 3

/**
 * The scratch file is memory-mapped.
 */
#define REVOLVER_DISK_IO_MAPPED 0

/**
 * The scratch file is used by direct I/O, which takes less processor time.
 */
#define REVOLVER_DISK_IO_DIRECT 1

/**
 * No compression.
 */
#define REVOLVER_COMPRESSION_NONE 0

/**
 * Lossless: a byte shuffle and LZ4.
 */
#define REVOLVER_COMPRESSION_LZ4 1

/**
 * Lossless: a byte shuffle and Zstandard.
 */
#define REVOLVER_COMPRESSION_ZSTD 2

/**
 * Lossy: declared fields by ZFP, each value to within compression_parameter.
 */
#define REVOLVER_COMPRESSION_ZFP_TOLERANCE 3

/**
 * Lossy: declared fields by ZFP, in compression_parameter bits for each value.
 */
#define REVOLVER_COMPRESSION_ZFP_RATE 4

/**
 * The compress and decompress callbacks.
 */
#define REVOLVER_COMPRESSION_CUSTOM 5

/**
 * A copy from the device's memory to pinned host memory.
 */
#define REVOLVER_COPY_TO_HOST 0

/**
 * A copy from pinned host memory to the device's.
 */
#define REVOLVER_COPY_TO_DEVICE 1

/**
 * These steps ran before, so they must not record receivers, sum the objective, print or write
 * snapshots again. Each step runs exactly once without this flag, in order, inside revolver_forward.
 */
#define REVOLVER_SPAN_RECOMPUTE 1

/**
 * Tape this one step: it is the next to be reversed.
 */
#define REVOLVER_SPAN_TAPE 2

/**
 * Success.
 */
#define REVOLVER_OK 0

/**
 * An argument, setting or environment variable is NULL, invalid or past a limit.
 */
#define REVOLVER_ERROR_INVALID 1

/**
 * The settings cannot be combined, or this library is older than they are.
 */
#define REVOLVER_ERROR_UNSUPPORTED 2

/**
 * The budget is too small for any plan.
 */
#define REVOLVER_ERROR_BUDGET 3

/**
 * The machine cannot provide the memory or threads.
 */
#define REVOLVER_ERROR_MEMORY 4

/**
 * A file or folder cannot be used, or stored data is lost beyond repair.
 */
#define REVOLVER_ERROR_STORAGE 5

/**
 * The call came out of order, or from inside a callback.
 */
#define REVOLVER_ERROR_ORDER 6

/**
 * A callback failed; revolver_last_callback_code has its value.
 */
#define REVOLVER_ERROR_CALLBACK 7

/**
 * The replay check found a step that did not repeat.
 */
#define REVOLVER_ERROR_MISMATCH 8

/**
 * A fault in the library itself.
 */
#define REVOLVER_ERROR_INTERNAL 9

/**
 * The run folder is refused, and left as it is.
 */
#define REVOLVER_ERROR_RESUME 10

/**
 * The run stopped on revolver_suspend, and can be resumed from its folder.
 */
#define REVOLVER_SUSPENDED 11

/**
 * The reverse sweep is over. If reverse_sweeps allows another, the next action starts it.
 */
#define REVOLVER_ACTION_DONE 0

/**
 * Run the span.
 */
#define REVOLVER_ACTION_FORWARD 1

/**
 * Store the live state, which is state span.t_start.
 */
#define REVOLVER_ACTION_SAVE 2

/**
 * Make state span.t_start the live one.
 */
#define REVOLVER_ACTION_LOAD 3

/**
 * The forward sweep is over, and the live state is the final one.
 */
#define REVOLVER_ACTION_TURN 4

/**
 * Undo the span.
 */
#define REVOLVER_ACTION_REVERSE 5

/**
 * With a run folder, or for verify: copy the accumulated data to state.
 */
#define REVOLVER_ACTION_SAVE_DATA 6

/**
 * Copy it back.
 */
#define REVOLVER_ACTION_LOAD_DATA 7

/**
 * If state_size_varies: give revolver_set_state_size the size of the live state, which is state
 * span.t_start.
 */
#define REVOLVER_ACTION_STATE_SIZE 8

/**
 * The action has no slot.
 */
#define REVOLVER_TIER_NONE 0

/**
 * The slot is in RAM.
 */
#define REVOLVER_TIER_RAM 1

/**
 * The slot is on disk.
 */
#define REVOLVER_TIER_DISK 2

/**
 * The slot is in the device's memory.
 */
#define REVOLVER_TIER_DEVICE 3

/**
 * A schedule alone, for a code that stores its own checkpoints.
 */
typedef struct revolver_schedule_t revolver_schedule_t;

/**
 * A plan with its memory, scratch file and threads.
 */
typedef struct revolver_t revolver_t;

/**
 * REVOLVER_OK, or a REVOLVER_ERROR_ code.
 *
 * A call refused for its arguments or its order changes nothing, and the handle stays usable. Any
 * failure during a sweep ends that run: the statistics can be read, and revolver_reset starts the
 * next. A handle can always be freed.
 */
typedef int32_t revolver_status;

/**
 * Copies the live state, which is state `step`, to dst. That is aligned to 16 bytes, and to 64 from
 * 4 KiB up. Like every callback it returns 0, or else stops the sweep; it must not throw or longjmp.
 */
typedef int (*revolver_save_fn)(void *context, int64_t step, void *dst, size_t bytes);

/**
 * Makes state `step` the live one. It may keep src instead of copying, to read only. The pointer is
 * valid until the next forward returns or the next load starts; if that forward is given records,
 * only until it starts, as they may take the checkpoint's place.
 */
typedef int (*revolver_load_fn)(void *context, int64_t step, const void *src, size_t bytes);

/**
 * The steps that a callback is to run, or to undo from t_end - 1 down to t_start.
 */
typedef struct revolver_span {
  /**
   * The first step.
   */
  int64_t t_start;
  /**
   * One past the last step.
   */
  int64_t t_end;
  /**
   * NULL, or step t's record at records + (t - t_start) / record_every * record_bytes. forward
   * writes them and reverse only reads them. They are aligned as far as record_bytes is.
   */
  void *records;
  /**
   * REVOLVER_SPAN_ bits.
   */
  uint32_t flags;
  /**
   * forward sets it to end a run of unknown length, and lowers t_end to where it stopped. reverse
   * sets it to end its sweep early, as a success, and may raise t_start to the last step undone.
   */
  int32_t finished;
} revolver_span;

/**
 * Runs or undoes a span.
 */
typedef int (*revolver_apply_fn)(void *context, struct revolver_span *span);

/**
 * A dense array of floating-point values inside a state or a record.
 */
typedef struct revolver_field {
  /**
   * Where it starts, in bytes.
   */
  size_t offset;
  /**
   * 4 for float, 8 for double.
   */
  int32_t value_bytes;
  /**
   * The number of dimensions, from 1 to 4.
   */
  int32_t rank;
  /**
   * Their lengths, of which the last varies fastest.
   */
  size_t shape[4];
} revolver_field;

/**
 * Compresses or decompresses a whole state or record, on any thread, and several at once.
 * *dst_bytes is the room at dst; compress lowers it to what it used, or sets 0 if nothing fits.
 */
typedef int (*revolver_codec_fn)(void *context,
                                 const void *src,
                                 size_t src_bytes,
                                 void *dst,
                                 size_t *dst_bytes);

/**
 * Replaces *value by the largest that any rank has given, as MPI_Allreduce with MPI_MAX does. All
 * ranks call it at the same points, on the thread that runs forward. It returns 0, or else stops
 * the sweep.
 */
typedef int (*revolver_max_fn)(void *context, uint64_t *value);

/**
 * Gives *memory the address of so many bytes on the device, aligned to at least 64.
 */
typedef int (*revolver_allocate_fn)(void *context, size_t bytes, void **memory);

/**
 * Does one thing to the memory, queue or event that it is given.
 */
typedef int (*revolver_object_fn)(void *context, void *object);

/**
 * Readies host memory, which starts on a page, for copies that overlap other work.
 */
typedef int (*revolver_pin_fn)(void *context, void *host, size_t bytes);

/**
 * Gives *queue a new queue that runs in order, and beside the application's.
 */
typedef int (*revolver_new_queue_fn)(void *context, void **queue);

/**
 * Puts a copy on a queue. The direction is a REVOLVER_COPY_ value. If it fails, it must have queued
 * nothing.
 */
typedef int (*revolver_enqueue_copy_fn)(void *context,
                                        void *queue,
                                        void *dst,
                                        const void *src,
                                        size_t bytes,
                                        int32_t direction);

/**
 * Gives *event a new event, which comes to pass after all that is now on the queue, with no
 * further call on that queue.
 */
typedef int (*revolver_record_fn)(void *context, void *queue, void **event);

/**
 * Has later work on the queue wait for the event. The calling thread does not wait.
 */
typedef int (*revolver_wait_fn)(void *context, void *queue, void *event);

/**
 * Puts a copy within the device on a queue: so many rows of row_bytes each, whose starts are a
 * pitch apart. Neither pitch is less than row_bytes.
 */
typedef int (*revolver_copy_rows_fn)(void *context,
                                     void *queue,
                                     void *dst,
                                     size_t dst_pitch,
                                     const void *src,
                                     size_t src_pitch,
                                     size_t row_bytes,
                                     size_t rows);

/**
 * What the library needs of a GPU's runtime; revolver/cuda.h, hip.h and opencl.h fill one in. Each
 * function returns 0, or else stops the sweep. They are called from the application's thread and
 * from one of the library's, possibly at the same time, so each must select its GPU itself. It grows
 * only at its end.
 */
typedef struct revolver_device {
  /**
   * sizeof(revolver_device).
   */
  size_t struct_size;
  /**
   * Passed to each function.
   */
  void *context;
  /**
   * The in-order queue on which the application's callbacks put all their work.
   */
  void *queue;
  /**
   * Allocates memory on the device.
   */
  revolver_allocate_fn allocate;
  /**
   * Frees that memory. No queued work uses it.
   */
  revolver_object_fn release;
  /**
   * Pins host memory.
   */
  revolver_pin_fn pin;
  /**
   * Undoes pin.
   */
  revolver_object_fn unpin;
  /**
   * Makes the library's queue.
   */
  revolver_new_queue_fn new_queue;
  /**
   * Frees that queue.
   */
  revolver_object_fn free_queue;
  /**
   * Enqueues a copy.
   */
  revolver_enqueue_copy_fn copy;
  /**
   * Records an event.
   */
  revolver_record_fn record;
  /**
   * Has a queue wait for an event.
   */
  revolver_wait_fn wait;
  /**
   * Frees an event, which may not have passed yet.
   */
  revolver_object_fn free_event;
  /**
   * Waits for all that is on a queue.
   */
  revolver_object_fn synchronize;
  /**
   * Enqueues a copy within the device. It may be NULL, unless a revolver_loop_t uses the table.
   */
  revolver_copy_rows_fn copy_rows;
} revolver_device;

/**
 * Sets *bytes to what save would write of the live state, which is state `step`: from 1 to
 * state_bytes, and the same each time that state is live. It runs on the thread that runs save.
 */
typedef int (*revolver_size_fn)(void *context, int64_t step, size_t *bytes);

/**
 * How far a sweep has come. It grows only at its end.
 */
typedef struct revolver_progress {
  /**
   * The size of this struct in the library.
   */
  size_t struct_size;
  /**
   * 0 for the forward sweep. Reverse sweeps count from 1.
   */
  int64_t sweep;
  /**
   * The steps that have had their first pass, or that this sweep has reversed. It includes those
   * of the job that a run resumes, and stands still while steps are recomputed.
   */
  int64_t steps_done;
  /**
   * The steps of the run; REVOLVER_STEPS_UNKNOWN until a run of unknown length has ended.
   */
  int64_t steps;
  /**
   * The forward steps of the shot so far, as revolver_stats counts them.
   */
  uint64_t forward_steps;
  /**
   * The time since this sweep's first report.
   */
  double seconds;
  /**
   * 1 in the sweep's last report. A sweep that fails or is suspended has none.
   */
  int32_t finished;
  /**
   * Always 0.
   */
  int32_t reserved;
} revolver_progress;

/**
 * Receives a report, which is valid until it returns. It runs inside revolver_forward,
 * revolver_reverse or revolver_next, on the caller's thread even with the pipeline. It returns 0, or
 * else stops the sweep.
 */
typedef int (*revolver_progress_fn)(void *context, const struct revolver_progress *progress);

/**
 * The settings of a run. Zero the struct first: zero means the default. It grows only at its end,
 * and the library keeps no pointer into it or its strings and arrays.
 */
typedef struct revolver_config {
  /**
   * sizeof(revolver_config).
   */
  size_t struct_size;
  /**
   * The number of steps, or REVOLVER_STEPS_UNKNOWN; 0 is an empty run.
   */
  int64_t steps;
  /**
   * The size of what save writes; the largest, if state_size_varies.
   */
  size_t state_bytes;
  /**
   * The size of one record, under REVOLVER_NEEDS_RECORDS.
   */
  size_t record_bytes;
  /**
   * Passed to each callback.
   */
  void *context;
  /**
   * Copies the live state to a checkpoint.
   */
  revolver_save_fn save;
  /**
   * Copies a checkpoint back to the live state.
   */
  revolver_load_fn load;
  /**
   * Runs a span of steps. Its records may be NULL, and it may run a step more than once.
   */
  revolver_apply_fn forward;
  /**
   * Runs the adjoint of a span of steps, from the last to the first.
   */
  revolver_apply_fn reverse;
  /**
   * The contract: a REVOLVER_NEEDS_ value.
   */
  int32_t reverse_needs;
  /**
   * A REVOLVER_SCHEDULE_ value. A run of unknown length, or with several reverse_sweeps, has a
   * schedule of its own.
   */
  int32_t schedule;
  /**
   * RAM for this many states; disk staging, at most two states, is extra. Give this or
   * ram_bytes. With neither, there are revolver_adjust(steps) checkpoints, or 16 if that is unknown,
   * and room for as many records.
   */
  uint64_t ram_checkpoints;
  /**
   * RAM for checkpoints, records and staging together. With a disk tier it may be less than a
   * state, and callbacks then work on the mapped file. REVOLVER_RAM overrides both.
   */
  uint64_t ram_bytes;
  /**
   * The folder for the scratch file; NULL is no disk tier. REVOLVER_DISK_DIR overrides it.
   */
  const char *disk_dir;
  /**
   * Disk for this many states. Give this or disk_bytes; with neither, the plan takes what it wants.
   */
  uint64_t disk_checkpoints;
  /**
   * Disk for checkpoints and records. REVOLVER_DISK overrides both.
   */
  uint64_t disk_bytes;
  /**
   * Writing a checkpoint to disk, in forward steps; 8 by default.
   */
  double disk_write_cost;
  /**
   * Reading a checkpoint from disk, in forward steps; 4 by default.
   */
  double disk_read_cost;
  /**
   * 1, with records: during revolver_reverse, forward, save and load run on a second thread, one
   * at a time, while reverse runs on the caller's. Otherwise all callbacks run on the caller's.
   * The two sides must share no workspace. MPI codes need MPI_THREAD_MULTIPLE and a communicator
   * for each side; OpenMP codes get a team for each side, so give each half of the cores.
   */
  int32_t pipeline;
  /**
   * Always 0.
   */
  int32_t reserved;
  /**
   * The steps from one record to the next; 1 by default. A span that has records starts with one.
   */
  uint64_t record_every;
  /**
   * The steps between disk checkpoints of REVOLVER_SCHEDULE_PERIODIC; the cheapest by default.
   */
  uint64_t period;
  /**
   * A save or a load, in forward steps; 0.5 by default.
   */
  double copy_cost;
  /**
   * A forward step that writes a record or tape, in plain ones; 1 by default.
   */
  double record_cost;
  /**
   * A reverse step, in forward steps; 1.5 by default.
   */
  double reverse_cost;
  /**
   * The time of a forward step, to predict seconds. It never changes the plan.
   */
  double step_seconds;
  /**
   * Plan as if a state had this size. Ranks that all give their largest get the same plan.
   */
  size_t plan_state_bytes;
  /**
   * Plan as if a record had this size.
   */
  size_t plan_record_bytes;
  /**
   * How the scratch file is used: a REVOLVER_DISK_IO_ value. REVOLVER_DISK_IO=mapped or direct
   * overrides it.
   */
  int32_t disk_io;
  /**
   * 1: fail when stored data is lost, rather than make calls that other ranks do not get.
   */
  int32_t lockstep;
  /**
   * 1: replay every step from a loaded state, and check that it repeats the first pass. Under
   * REVOLVER_NEEDS_STATE, and with save_data, also reverse each step twice and compare.
   * REVOLVER_VERIFY overrides it.
   */
  int32_t verify;
  /**
   * 1: report the plan, sweeps and losses on standard error. REVOLVER_LOG overrides it.
   */
  int32_t log;
  /**
   * 1: no environment variable overrides these settings.
   */
  int32_t ignore_environment;
  /**
   * A REVOLVER_COMPRESSION_ value, for states and records in RAM and on disk.
   */
  int32_t compression;
  /**
   * ZFP's tolerance or rate.
   */
  double compression_parameter;
  /**
   * The ratio by which items are expected to shrink; a guess for the codec by default. Predictions
   * assume it, and it guides the choice of a plan. A wrong one can cost steps, but never breaks the budget.
   */
  double compression_ratio;
  /**
   * The arrays in a state.
   */
  const struct revolver_field *state_fields;
  /**
   * Their number, at most 65536.
   */
  size_t state_field_count;
  /**
   * The arrays in a record.
   */
  const struct revolver_field *record_fields;
  /**
   * Their number, at most 65536.
   */
  size_t record_field_count;
  /**
   * Packs an item, under REVOLVER_COMPRESSION_CUSTOM.
   */
  revolver_codec_fn compress;
  /**
   * Unpacks what compress has packed.
   */
  revolver_codec_fn decompress;
  /**
   * A file for a trace in Chrome's format; %p stands for the process id, and %n for the number
   * of earlier traces. REVOLVER_TRACE overrides it.
   */
  const char *trace_path;
  /**
   * The folder in which progress is committed, and from which it is resumed; one for each rank.
   */
  const char *run_dir;
  /**
   * Names the problem, such as "iteration 3, shot 12". A folder with another key is refused.
   */
  const char *run_key;
  /**
   * The most steps, forward and reverse together, between two commits. By default a quarter of
   * steps, or 1000 if that is unknown.
   */
  uint64_t commit_every;
  /**
   * The size of what save_data writes. With 0, only the forward sweep is committed.
   */
  size_t data_bytes;
  /**
   * Copies out all that the sweeps have accumulated: receivers, adjoint state and gradient. Its
   * step is -1. It runs on the caller's thread, and no other callback runs meanwhile.
   */
  revolver_save_fn save_data;
  /**
   * Copies back what save_data has written.
   */
  revolver_load_fn load_data;
  /**
   * In place of data_bytes, for verify alone: save_data then needs to copy only what reverse
   * changes, and a run folder does not commit it.
   */
  size_t verify_data_bytes;
  /**
   * The cores on which the library's threads run, listed as for taskset -c: "2-3,6". By default
   * they are those of the thread that makes the handle. It changes no plan.
   * REVOLVER_THREAD_CORES overrides it.
   */
  const char *thread_cores;
  /**
   * Each value of record_fields is kept to within this fraction of its field's largest magnitude
   * in that record: from 1e-6 (1e-9 for doubles) to below 1. States stay exact, so the gradient
   * is the same at every budget. What does not fit goes to disk, or is recomputed.
   */
  double record_tolerance;
  /**
   * Under lockstep, lets the ranks agree on the bytes of ram_share, and on the size of each item
   * that is compressed or varies. Without this, each item counts at its full size.
   */
  revolver_max_fn max_over_ranks;
  /**
   * The steps that the application loses while a checkpoint is written beside it, as the storage
   * threads take its cores and caches; 0 by default.
   */
  double disk_write_cpu_cost;
  /**
   * The steps that it loses while a checkpoint is read; 0 by default.
   */
  double disk_read_cpu_cost;
  /**
   * The first touch of as much fresh RAM as a state takes, in forward steps; 0 by default. A handle
   * pays that once, so divide it by the number of shots that it will run.
   */
  double touch_cost;
  /**
   * The states of fresh RAM that a background thread touches during one step, where it has a core;
   * 0 by default.
   */
  double touch_ahead;
  /**
   * Compressing a state, in forward steps; 0 by default.
   */
  double state_pack_cost;
  /**
   * Decompressing a state, in forward steps; 0 by default.
   */
  double state_unpack_cost;
  /**
   * Compressing a record, in forward steps; 0 by default.
   */
  double record_pack_cost;
  /**
   * Decompressing a record, in forward steps; 0 by default.
   */
  double record_unpack_cost;
  /**
   * 1: revolver_calibrate leaves disk_io as it is. Otherwise it replaces REVOLVER_DISK_IO_MAPPED,
   * which is also the default, if direct I/O is faster.
   */
  int32_t keep_disk_io;
  /**
   * Always 0.
   */
  int32_t reserved_2;
  /**
   * A GPU's runtime; the table is copied. With it, save, load and the records get device pointers,
   * and callbacks may return with their kernels still queued. Without a RAM budget, RAM then holds
   * no checkpoints.
   */
  const struct revolver_device *device;
  /**
   * All the memory that the library may take on the device. revolver_predict and
   * revolver_schedule_new need only this.
   */
  uint64_t device_bytes;
  /**
   * One state's way between the device and the host, in forward steps; 10 by default.
   */
  double bus_cost;
  /**
   * How many times revolver_reverse may run after one revolver_forward; 1 by default. The plan
   * keeps what the later sweeps can use again, whatever schedule says.
   */
  uint64_t reverse_sweeps;
  /**
   * 1: states differ in size, and state_bytes is the largest. The application is asked for each
   * one's size, save and load get that, and the budgets count real bytes.
   */
  int32_t state_size_varies;
  /**
   * Always 0.
   */
  int32_t reserved_3;
  /**
   * Gives the size of the live state. Setting it implies state_size_varies.
   */
  revolver_size_fn state_size;
  /**
   * NULL, or the size of each state from 0 to steps, as revolver_predict assumes it; the largest
   * by default. A run goes by the real sizes.
   */
  const size_t *expected_state_bytes;
  /**
   * 0, or their number, which is then checked against steps.
   */
  size_t expected_state_count;
  /**
   * NULL, or the cost of each forward step, in any one unit, so that dear steps are run less often.
   * The other costs and step_seconds then refer to the mean step, but record_cost and reverse_cost
   * to their own. steps must be known, and at most 10^7.
   */
  const double *step_costs;
  /**
   * 0, or their number, which is then checked against steps.
   */
  size_t step_cost_count;
  /**
   * Is told how far each sweep has come: at its start, every progress_every steps, and at its end.
   * It changes no result.
   */
  revolver_progress_fn progress;
  /**
   * The steps between two reports of progress; by default about a hundredth of the run. Spans are
   * cut at the reports when this or progress is set. Under lockstep progress alone cuts no span, so
   * that all ranks get the same calls.
   */
  uint64_t progress_every;
  /**
   * The first step that has a record; the next is record_every later. The earlier steps take no
   * room, and reverse gets them in spans of their own, whose records are NULL.
   */
  int64_t record_offset;
  /**
   * In place of ram_bytes: this share, above 0 and at most 1, of the memory that the process may
   * still take. Under lockstep it needs max_over_ranks, which is then also called when a run is
   * planned or calibrated. REVOLVER_RAM overrides it.
   */
  double ram_share;
  /**
   * The processes on this node among which ram_share divides the free memory. By default the ranks
   * that the job's launcher reports, or 1. REVOLVER_NODE_PROCESSES overrides it.
   */
  uint64_t node_processes;
} revolver_config;

/**
 * What a run has done since the handle was made or reset, without the calls that verify adds.
 * It grows only at its end.
 */
typedef struct revolver_stats {
  /**
   * Set it to sizeof(revolver_stats) before the call.
   */
  size_t struct_size;
  /**
   * Forward steps, first pass and recomputation together.
   */
  uint64_t forward_steps;
  /**
   * Reverse steps.
   */
  uint64_t reverse_steps;
  /**
   * Calls of save for checkpoints.
   */
  uint64_t saves;
  /**
   * Calls of load.
   */
  uint64_t loads;
  /**
   * States and windows written to the disk tier.
   */
  uint64_t disk_writes;
  /**
   * States and windows read from it, or from a staging buffer that still held them.
   */
  uint64_t disk_reads;
  /**
   * The most RAM that checkpoints, records and staging took at once.
   */
  uint64_t ram_peak_bytes;
  /**
   * The time spent waiting for storage.
   */
  double stall_seconds;
  /**
   * Calls of forward.
   */
  uint64_t forward_calls;
  /**
   * Calls of reverse.
   */
  uint64_t reverse_calls;
  /**
   * Bytes that went to the scratch file.
   */
  uint64_t disk_bytes_written;
  /**
   * Bytes that came from it.
   */
  uint64_t disk_bytes_read;
  /**
   * Checkpoints and windows that were lost to a fault, or to poor compression.
   */
  uint64_t losses;
  /**
   * The forward steps that replaced them, included in forward_steps.
   */
  uint64_t recovery_steps;
  /**
   * Bytes that were compressed.
   */
  uint64_t bytes_before_compression;
  /**
   * What they shrank to.
   */
  uint64_t bytes_after_compression;
  /**
   * 1 if the scratch folder is tmpfs or ramfs, so that spills took RAM outside the budget.
   */
  uint64_t disk_in_memory;
  /**
   * Steps that verify replayed from a loaded state, and found to repeat.
   */
  uint64_t verified_steps;
  /**
   * Steps that verify reversed both after a load and after a forward step, to the same data.
   * That takes REVOLVER_NEEDS_STATE, and save_data and load_data.
   */
  uint64_t verified_reverse_steps;
  /**
   * The most device memory that checkpoints, records and staging took at once.
   */
  uint64_t device_peak_bytes;
  /**
   * Bytes of checkpoints and records that went from the device to the host.
   */
  uint64_t bytes_to_host;
  /**
   * Those that came back.
   */
  uint64_t bytes_to_device;
} revolver_stats;

/**
 * What a run will count and take. For an unknown length, the counts and costs are 0. It grows only
 * at its end.
 */
typedef struct revolver_prediction {
  /**
   * Set it to sizeof(revolver_prediction) before the call.
   */
  size_t struct_size;
  /**
   * Forward steps, first pass and recomputation together.
   */
  uint64_t forward_steps;
  /**
   * Reverse steps.
   */
  uint64_t reverse_steps;
  /**
   * Calls of forward.
   */
  uint64_t forward_calls;
  /**
   * Calls of reverse.
   */
  uint64_t reverse_calls;
  /**
   * Calls of save.
   */
  uint64_t saves;
  /**
   * Calls of load.
   */
  uint64_t loads;
  /**
   * States and windows written to the disk tier.
   */
  uint64_t disk_writes;
  /**
   * States and windows read from it.
   */
  uint64_t disk_reads;
  /**
   * The RAM that the run allocates, staging included.
   */
  uint64_t ram_bytes;
  /**
   * The disk space that it reserves.
   */
  uint64_t disk_bytes;
  /**
   * The bytes that it writes there.
   */
  uint64_t disk_bytes_written;
  /**
   * Its time, in plain forward steps.
   */
  double cost;
  /**
   * The time with unlimited memory, in the same unit.
   */
  double store_everything_cost;
  /**
   * Its time in seconds; 0 unless step_seconds is set.
   */
  double seconds;
  /**
   * Equal for two plans if they make the same calls in the same order.
   */
  uint64_t fingerprint;
  /**
   * The device memory that the run allocates, staging included.
   */
  uint64_t device_bytes;
  /**
   * The bytes that it copies from the device to the host.
   */
  uint64_t bytes_to_host;
  /**
   * The bytes that it reads back, some of which the device's staging may still hold.
   */
  uint64_t bytes_to_device;
  /**
   * The budget of RAM, as it was given or as ram_share came to; 0 if it is a number of checkpoints.
   */
  uint64_t ram_budget_bytes;
} revolver_prediction;

/**
 * What to do next. Its pointers are valid until the next call on the handle.
 */
typedef struct revolver_action {
  /**
   * A REVOLVER_ACTION_ value.
   */
  int32_t kind;
  /**
   * From a schedule: the REVOLVER_TIER_ of slot.
   */
  int32_t tier;
  /**
   * The steps and flags; from a handle, the records too.
   */
  struct revolver_span span;
  /**
   * From a handle: where to save the state, or load it from.
   */
  void *state;
  /**
   * From a schedule: the checkpoint's slot, or the first of a window's consecutive record slots.
   * Checkpoints and records are numbered separately in each tier, from 0.
   */
  uint64_t slot;
  /**
   * From a schedule: 1 if the slot is free after this load or reverse.
   */
  int32_t release;
} revolver_action;

/**
 * A time loop of the application's own, which lists its arrays; see revolver/loop.h. These fields
 * describe its current step, and are only to be read. Only the library makes one, and it grows only at its end.
 */
typedef struct revolver_loop_t {
  /**
   * The step to run or to reverse. Steps count from 0, unless revolver_loop_count_from says otherwise.
   */
  int64_t step;
  /**
   * 1: the step is to be reversed, and not run.
   */
  int32_t reversing;
  /**
   * 1: the step runs for the first time. Only then may it record receivers, sum or print.
   */
  int32_t first_pass;
  /**
   * 1: this is the first step to be reversed, so the code between the sweeps comes before it. With keep
   * and recall: a sweep is over, and the next has not begun.
   */
  int32_t turning;
  /**
   * 1, under the tape contract: the step is to be run and taped, as it is reversed next.
   */
  int32_t taping;
  /**
   * While reversing: the record's first array as it was after this step, dense and without what was
   * cropped. It is NULL if record_every or record_offset leave the step without a record. With a device, it is there.
   */
  const void *recorded;
  /**
   * REVOLVER_OK, or the error that has ended the loop. revolver_loop_reset clears it.
   */
  int32_t status;
  /**
   * The arrays that the coming next, or the keep or recall of the adjacent step, may use: the bit
   * 1 << role is set for each REVOLVER_ROLE_ of them. A binding saves time by leaving out the others.
   */
  int32_t needed_roles;
  /**
   * 1, after revolver_loop_set_step without a routine: run `step`, and then repeat the call.
   */
  int32_t step_wanted;
  /**
   * Always 0.
   */
  int32_t reserved;
} revolver_loop_t;

/**
 * Is told of an error that ends a loop, with its status and the config's context. It may end the
 * program, as revolver_exit_on_error in revolver/loop.h does, or return.
 */
typedef void (*revolver_error_fn)(void *context, int32_t status, const char *message);

/**
 * An array or a scalar of a loop; the macros of revolver/loop.h fill one in. It grows only at its end.
 *
 * One that the application does not have, such as the stress of a rank without solids, is listed
 * with a length of 0. It keeps its place, takes no bytes, and must stay empty until the next shot.
 */
typedef struct revolver_array {
  /**
   * sizeof(revolver_array).
   */
  size_t struct_size;
  /**
   * A REVOLVER_ROLE_ value.
   */
  int32_t role;
  /**
   * A REVOLVER_VALUES_ value.
   */
  int32_t value_type;
  /**
   * The first value.
   */
  void *values;
  /**
   * The size of one value.
   */
  size_t value_bytes;
  /**
   * The number of dimensions, from 0 to 7.
   */
  int32_t rank;
  /**
   * 1, for a state whose size changes: only the entries that `used` counts are stored.
   */
  int32_t size_changes;
  /**
   * How many of the first axis's entries are in use now.
   */
  int64_t used;
  /**
   * The lengths, of which the last varies fastest.
   */
  int64_t shape[7];
  /**
   * The bytes from one entry of each axis to the next, or all 0 for a dense array.
   */
  int64_t strides[7];
  /**
   * The entries to leave out at the start of each axis.
   */
  int64_t crop_before[7];
  /**
   * Those to leave out at its end.
   */
  int64_t crop_after[7];
  /**
   * 1: it is on the host even if the run has a device. Each copy of it then waits for the queue.
   */
  int32_t on_host;
  /**
   * Always 0.
   */
  int32_t reserved;
  /**
   * What messages call it, or NULL.
   */
  const char *name;
  /**
   * NULL, or the address of a pointer that stands for `values`, and is read at each use. If it is
   * `values` itself, it says that the array never moves.
   */
  const void *variable;
  /**
   * The number of leading axes that are tables of pointers, as the first is in `float **u`.
   * `values` is then the first table, which is on the host, and their strides are ignored.
   */
  int32_t pointer_axes;
  /**
   * A REVOLVER_INDEX_ value.
   */
  int32_t index_order;
} revolver_array;

/**
 * Runs a step again, for revolver_loop_recall. If it fails, it calls revolver_loop_cancel, which fails that recall.
 */
typedef void (*revolver_step_fn)(void *context, int64_t step);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Plans the run, allocates its memory and reserves its disk space.
 */
revolver_status revolver_new(const struct revolver_config *config, struct revolver_t **out);

/**
 * Runs each step once, from state 0, which must be live. On return the final state is.
 */
revolver_status revolver_forward(struct revolver_t *r);

/**
 * Reverses each step once, from the last to the first. The final state, and under the tape contract
 * the last step's tape, must be as revolver_forward left them. It may be called reverse_sweeps
 * times, and the later sweeps load whatever they need.
 */
revolver_status revolver_reverse(struct revolver_t *r);

/**
 * Starts the next shot, at any point of a run or after a failure. It keeps the plan, memory, file
 * and threads, and zeroes the statistics. It empties the run folder, unless the shot failed or was
 * suspended.
 */
revolver_status revolver_reset(struct revolver_t *r);

/**
 * Fills out, whose struct_size must be set.
 */
revolver_status revolver_get_stats(const struct revolver_t *r, struct revolver_stats *out);

/**
 * As revolver_predict, for the plan that the handle has. With ram_share, a new plan may be another.
 */
revolver_status revolver_get_prediction(const struct revolver_t *r,
                                        struct revolver_prediction *out);

/**
 * Frees the handle; NULL is fine. From inside a callback it stops the sweep, which then frees it.
 * If the reverse sweep is complete it empties the run folder, so write your results first.
 */
void revolver_free(struct revolver_t *r);

/**
 * memcpy for the save and load of a large state. From 4 MiB up it times its calls, and writes past
 * the cache or uses several threads where that is clearly faster. They run on the cores in
 * REVOLVER_THREAD_CORES, or else on the caller's. The ranges must not overlap.
 */
revolver_status revolver_copy(void *dst, const void *src, size_t bytes);

/**
 * Says what a run with this config will do. It allocates no checkpoint, touches no file and needs
 * no callbacks. Runs of over 10^8 steps are refused. A ram_share is of what this rank has free now.
 */
revolver_status revolver_predict(const struct revolver_config *config,
                                 struct revolver_prediction *out);

/**
 * Times some steps from within the run, the copies, fresh memory, the codec and the disk. It sets the
 * config's costs, step_seconds and touch_ahead, and disk_io unless that is chosen (see keep_disk_io).
 *
 * State 0 must be live, and is live afterwards; the spans have REVOLVER_SPAN_RECOMPUTE. If
 * with_reverse is not 0 it also times reverse, so clear the adjoint state afterwards. Ranks must
 * all adopt one rank's results.
 */
revolver_status revolver_calibrate(struct revolver_config *config,
                                   int32_t with_reverse);

/**
 * Reads a size such as "4G", "4 GB" or "1.5GiB". GB is 1000^3 bytes; G and GiB are 1024^3.
 */
revolver_status revolver_parse_size(const char *text, uint64_t *bytes);

/**
 * Reads a budget of RAM into a config's ram_bytes and ram_share, of which it sets one to 0. The text
 * is a size, or a share such as "50%".
 */
revolver_status revolver_parse_ram(const char *text,
                                   uint64_t *bytes,
                                   double *share);

/**
 * The number of checkpoints at which memory and recomputation grow alike; -1 if steps is negative.
 */
int64_t revolver_adjust(int64_t steps);

/**
 * The fewest plain forward steps that reverse steps; the tape contract adds steps, and the state
 * contract 1. It is -1 if that is impossible or overflows.
 */
int64_t revolver_numforw(int64_t steps, int64_t checkpoints);

/**
 * The most steps that can be reversed if none is advanced over more than repetitions times; -1 if
 * an argument is negative or that overflows.
 */
int64_t revolver_maxrange(int64_t checkpoints, int64_t repetitions);

/**
 * revolver_numforw for each step, or -1.
 */
double revolver_expense(int64_t steps, int64_t checkpoints);

/**
 * A ready-made progress callback, for a loop over revolver_next in a language that cannot safely be
 * called back. It copies the report to the revolver_progress that the config's context points to,
 * whose struct_size must be set. One revolver_next makes at most one report.
 */
int revolver_keep_progress(void *context, const struct revolver_progress *progress);

/**
 * Asks the sweep to commit soon and return REVOLVER_SUSPENDED. It is safe in a signal handler, a
 * callback or any thread. Without a run folder it returns REVOLVER_ERROR_INVALID, with no message.
 */
revolver_status revolver_suspend(struct revolver_t *r);

/**
 * Before a shot: the run folder's newest commit and the one before it, or 0 for none. Ranks with
 * the same plan number their commits alike.
 */
revolver_status revolver_get_resume_points(struct revolver_t *r,
                                           uint64_t *newest,
                                           uint64_t *previous);

/**
 * Before a shot: resume from this commit, and not the newest. With 0 the shot starts anew, and what
 * the folder holds is discarded.
 */
revolver_status revolver_resume_from(struct revolver_t *r, uint64_t point);

/**
 * Before a shot: replaces run_key.
 */
revolver_status revolver_set_run_key(struct revolver_t *r, const char *key);

/**
 * This thread's last failure as a sentence, or "". It is valid until the thread's next failure.
 */
const char *revolver_last_error(void);

/**
 * What the callback returned, if that was this thread's last failure; otherwise 0.
 */
int revolver_last_callback_code(void);

/**
 * As revolver_new, for a handle that is driven by revolver_next and needs no callbacks.
 */
revolver_status revolver_new_manual(const struct revolver_config *config, struct revolver_t **out);

/**
 * Takes the previous action as done, and gives the next, with the library's storage.
 */
revolver_status revolver_next(struct revolver_t *r, struct revolver_action *out);

/**
 * The action just given ended its sweep. A forward one ends a run of unknown length, at state
 * `steps`. A reverse one ends the reverse sweep early, and `steps` is the last step that it undid.
 */
revolver_status revolver_finish(struct revolver_t *r, int64_t steps);

/**
 * Answers the REVOLVER_ACTION_STATE_SIZE just given, as a revolver_size_fn would.
 */
revolver_status revolver_set_state_size(struct revolver_t *r, size_t bytes);

/**
 * Gives the size of the state in the REVOLVER_ACTION_SAVE or REVOLVER_ACTION_LOAD just given.
 */
revolver_status revolver_get_state_size(struct revolver_t *r, size_t *bytes);

/**
 * The action just given failed, as if its callback had returned code: the run is over, and its run
 * folder is kept. This returns REVOLVER_ERROR_CALLBACK.
 */
revolver_status revolver_fail(struct revolver_t *r, int code);

/**
 * Plans a run. It needs no callbacks; a disk_dir that is not NULL allows disk slots, and is not opened.
 */
revolver_status revolver_schedule_new(const struct revolver_config *config,
                                      struct revolver_schedule_t **out);

/**
 * Gives the next action. A forward action with a tier writes records there.
 */
revolver_status revolver_schedule_next(struct revolver_schedule_t *s, struct revolver_action *out);

/**
 * As revolver_finish.
 */
revolver_status revolver_schedule_finish(struct revolver_schedule_t *s, int64_t steps);

/**
 * Frees the schedule; NULL is fine.
 */
void revolver_schedule_free(struct revolver_schedule_t *s);

/**
 * Makes a loop, and never returns NULL. Leave the config's sizes, fields and the callbacks that copy
 * or step at 0. If the loop lists a record, the contract is that of records.
 *
 * Any error of this or a later call ends the loop, sets its status and calls on_error. Give NULL
 * for that only if you check the status that revolver_loop_free returns, and the loop's before a reset.
 */
struct revolver_loop_t *revolver_loop_new(const struct revolver_config *config,
                                          revolver_error_fn on_error);

/**
 * Takes the previous step as done, and returns 1 with the next one in the loop's fields; or 0 when
 * every step is reversed, or after an error. The first call plans the run, and state 0 must be live.
 * With reverse_sweeps, enter the loop again for each further reverse sweep.
 *
 * It saves, loads and records the arrays, and keeps no pointer to them. Their order, types and
 * shapes must be the same throughout a shot, but they may lie anywhere.
 */
int revolver_loop_next(struct revolver_loop_t *run,
                       const struct revolver_array *arrays,
                       size_t count);

/**
 * As the loop's field `recorded`, for the record's array number index, from 0. It is an error if the
 * step has no record, and the result is then NULL.
 */
const void *revolver_loop_recorded(struct revolver_loop_t *run,
                                   size_t index);

/**
 * Makes the current step the last of its sweep: of a reverse one, or of the first pass of a run of
 * unknown length. Stay in the loop afterwards.
 *
 * With keep and recall, call it after a loop instead, to end that. The next recall or hand_over does
 * so too, and only a reverse loop whose data is to be committed needs it.
 */
revolver_status revolver_loop_finish(struct revolver_loop_t *run);

/**
 * Gives up the shot on purpose, so that leaving the loop is no error. Its run folder is kept.
 */
revolver_status revolver_loop_cancel(struct revolver_loop_t *run);

/**
 * Readies the next shot, also after an error. Its arrays may have other shapes; if they have the same,
 * it gets the same plan and memory. Arrays that were registered without a `variable` are forgotten,
 * as they may move. It empties the run folder, unless the shot has failed or was handed over. It is
 * an error if the loop of next was left before its end.
 */
revolver_status revolver_loop_reset(struct revolver_loop_t *run);

/**
 * Before a shot: replaces the config's steps.
 */
revolver_status revolver_loop_set_steps(struct revolver_loop_t *run, int64_t steps);

/**
 * Before a shot: steps count from `first`, which is 0 or 1, in all calls, fields and messages.
 * record_offset stays the number of steps before the first record.
 */
revolver_status revolver_loop_count_from(struct revolver_loop_t *run, int64_t first);

/**
 * Ends the shot after its forward sweep, and leaves its records and checkpoints in the run folder for an
 * adjoint job. That job may be run as often as wanted, and has its own data. Call it after the last
 * revolver_loop_keep, or before the loop of revolver_loop_next, which then ends at its turn.
 */
revolver_status revolver_loop_hand_over(struct revolver_loop_t *run);

/**
 * Before the first shot: has the loop begin by timing some forward steps, the copies, the codec and
 * the disk, and plan by those costs. Those steps are not a first pass.
 */
revolver_status revolver_loop_calibrate(struct revolver_loop_t *run);

/**
 * As revolver_set_run_key.
 */
revolver_status revolver_loop_set_run_key(struct revolver_loop_t *run, const char *key);

/**
 * As revolver_resume_from. Without it, ranks in lockstep resume from the newest commit that all have.
 */
revolver_status revolver_loop_resume_from(struct revolver_loop_t *run,
                                          uint64_t point);

/**
 * As revolver_suspend. The loop then ends with the error REVOLVER_SUSPENDED.
 */
revolver_status revolver_loop_suspend(struct revolver_loop_t *run);

/**
 * As revolver_get_stats.
 */
revolver_status revolver_loop_get_stats(const struct revolver_loop_t *run,
                                        struct revolver_stats *out);

/**
 * Frees the loop, and returns its status; NULL is fine. It is an error if the loop of next was left
 * before its end. It empties the run folder of a finished shot, so write your results first; only what a
 * forward job has handed over stays.
 */
revolver_status revolver_loop_free(struct revolver_loop_t *run);

/**
 * Registers an array for keep and recall, under a name that is its own among those of its role. The
 * struct is copied, but the address in it must stay good while the library may use the array: a record's
 * while steps run, a state's until the last recall, and the data's throughout the shot.
 *
 * When the array moves, by a swap or a new allocation, register its name again, also from within the step
 * routine; or give its pointer as `variable`. A record that is only recalled may be NULL.
 */
revolver_status revolver_loop_register(struct revolver_loop_t *run,
                                       const char *name,
                                       const struct revolver_array *array);

/**
 * Gives the routine with which recall recomputes what did not fit. It does all that the forward loop does to
 * the state and the record; the field first_pass guards anything else, such as receivers.
 *
 * With NULL, the caller runs those steps: begin, turn, recall and finish may then return with step_wanted set.
 */
revolver_status revolver_loop_set_step(struct revolver_loop_t *run,
                                       revolver_step_fn step,
                                       void *context);

/**
 * Starts a shot that has a state; state 0 must be live. Call it right before the forward loop, and not in an
 * adjoint job. It returns the step at which that loop is to start, which is later than the first only if the
 * shot is resumed from its run folder. If the field turning is then set, no step is left.
 */
int64_t revolver_loop_begin(struct revolver_loop_t *run);

/**
 * Takes the place of writing a snapshot. Call it at the end of each step of the forward loop. With records
 * alone, all of them must fit the budget. From within a step that is recomputed, it does nothing.
 */
revolver_status revolver_loop_keep(struct revolver_loop_t *run,
                                   int64_t step);

/**
 * Returns the step at which the reverse loop is to start: the last, unless the sweep is resumed from its run
 * folder. If none is left, or after an error, it is below the first. Only a run with data needs it.
 */
int64_t revolver_loop_turn(struct revolver_loop_t *run);

/**
 * Takes the place of reading a snapshot. It returns the array that was first registered as a record, as it
 * was after `step`: dense, without what was cropped, and good until the next recall. It returns NULL if the
 * step has no record, or after an error. With a state and no record, it makes the state after `step` live.
 *
 * Steps are recalled from the last to the first, and may be skipped. A later step starts the next of
 * reverse_sweeps. Recomputation overwrites the state, so the adjoint needs arrays of its own.
 */
const void *revolver_loop_recall(struct revolver_loop_t *run,
                                 int64_t step);

/**
 * As revolver_loop_recorded, for the record of this name.
 */
const void *revolver_loop_recorded_named(struct revolver_loop_t *run, const char *name);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* REVOLVER_H */
