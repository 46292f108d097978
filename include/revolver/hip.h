/* A revolver_device for the HIP runtime, in C99 or C++. Link with -lamdhip64. A compiler other than hipcc
 * also needs -D__HIP_PLATFORM_AMD__.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * revolver_hip_device is the interface, and the other names are internal. Error codes are those of hipError_t. The
 * table's context is the number of the device. */
#ifndef REVOLVER_HIP_H
#define REVOLVER_HIP_H

#include <hip/hip_runtime_api.h>
#include <revolver.h>

/* The current device belongs to a thread, so each function makes the table's current between enter and leave. */
static inline hipError_t revolver_hip_enter(void *context, int *earlier) {
  int device = (int)(intptr_t)context;
  hipError_t status;
  *earlier = device;
  status = hipGetDevice(earlier);
  return status == hipSuccess ? hipSetDevice(device) : status;
}

static inline int revolver_hip_leave(void *context, int earlier, hipError_t status) {
  /* The result is that of the call alone, so that what it has made is never taken for a failure and leaked. */
  if (earlier != (int)(intptr_t)context) {
    (void)hipSetDevice(earlier);
  }
  /* The library reports the failure, and the application's next check of a launch must not find it again. */
  if (status != hipSuccess) {
    (void)hipGetLastError();
  }
  return (int)status;
}

static inline int revolver_hip_allocate(void *context, size_t bytes, void **memory) {
  int earlier;
  hipError_t status = revolver_hip_enter(context, &earlier);
  if (status == hipSuccess) {
    status = hipMalloc(memory, bytes);
  }
  return revolver_hip_leave(context, earlier, status);
}

static inline int revolver_hip_release(void *context, void *memory) {
  int earlier;
  hipError_t status = revolver_hip_enter(context, &earlier);
  if (status == hipSuccess) {
    status = hipFree(memory);
  }
  return revolver_hip_leave(context, earlier, status);
}

static inline int revolver_hip_pin(void *context, void *host, size_t bytes) {
  int earlier;
  hipError_t status = revolver_hip_enter(context, &earlier);
  if (status == hipSuccess) {
    status = hipHostRegister(host, bytes, hipHostRegisterDefault);
  }
  return revolver_hip_leave(context, earlier, status);
}

static inline int revolver_hip_unpin(void *context, void *host) {
  int earlier;
  hipError_t status = revolver_hip_enter(context, &earlier);
  if (status == hipSuccess) {
    status = hipHostUnregister(host);
  }
  return revolver_hip_leave(context, earlier, status);
}

/* Without the flag, the stream would take turns with the default stream instead of overlapping it. */
static inline int revolver_hip_new_queue(void *context, void **queue) {
  hipStream_t stream = NULL;
  int earlier;
  hipError_t status = revolver_hip_enter(context, &earlier);
  if (status == hipSuccess) {
    status = hipStreamCreateWithFlags(&stream, hipStreamNonBlocking);
  }
  *queue = stream;
  return revolver_hip_leave(context, earlier, status);
}

static inline int revolver_hip_free_queue(void *context, void *queue) {
  int earlier;
  hipError_t status = revolver_hip_enter(context, &earlier);
  if (status == hipSuccess) {
    status = hipStreamDestroy((hipStream_t)queue);
  }
  return revolver_hip_leave(context, earlier, status);
}

static inline int revolver_hip_copy(void *context, void *queue, void *dst, const void *src, size_t bytes,
                                    int32_t direction) {
  hipMemcpyKind kind = direction == REVOLVER_COPY_TO_HOST ? hipMemcpyDeviceToHost : hipMemcpyHostToDevice;
  int earlier;
  hipError_t status = revolver_hip_enter(context, &earlier);
  if (status == hipSuccess) {
    status = hipMemcpyAsync(dst, src, bytes, kind, (hipStream_t)queue);
  }
  return revolver_hip_leave(context, earlier, status);
}

/* A pitch has a limit, which a single row must not be held to. */
static inline int revolver_hip_copy_rows(void *context, void *queue, void *dst, size_t dst_pitch, const void *src,
                                         size_t src_pitch, size_t row_bytes, size_t rows) {
  hipStream_t stream = (hipStream_t)queue;
  int earlier;
  hipError_t status = revolver_hip_enter(context, &earlier);
  if (status == hipSuccess && rows == 1) {
    status = hipMemcpyAsync(dst, src, row_bytes, hipMemcpyDeviceToDevice, stream);
  } else if (status == hipSuccess) {
    status = hipMemcpy2DAsync(dst, dst_pitch, src, src_pitch, row_bytes, rows, hipMemcpyDeviceToDevice, stream);
  }
  return revolver_hip_leave(context, earlier, status);
}

static inline int revolver_hip_record(void *context, void *queue, void **event) {
  hipEvent_t marker = NULL;
  int earlier;
  hipError_t status = revolver_hip_enter(context, &earlier);
  if (status == hipSuccess) {
    status = hipEventCreateWithFlags(&marker, hipEventDisableTiming);
  }
  if (status == hipSuccess) {
    status = hipEventRecord(marker, (hipStream_t)queue);
    if (status == hipSuccess) {
      *event = marker;
    } else {
      (void)hipEventDestroy(marker);
    }
  }
  return revolver_hip_leave(context, earlier, status);
}

static inline int revolver_hip_wait(void *context, void *queue, void *event) {
  int earlier;
  hipError_t status = revolver_hip_enter(context, &earlier);
  if (status == hipSuccess) {
    status = hipStreamWaitEvent((hipStream_t)queue, (hipEvent_t)event, 0);
  }
  return revolver_hip_leave(context, earlier, status);
}

static inline int revolver_hip_free_event(void *context, void *event) {
  int earlier;
  hipError_t status = revolver_hip_enter(context, &earlier);
  if (status == hipSuccess) {
    status = hipEventDestroy((hipEvent_t)event);
  }
  return revolver_hip_leave(context, earlier, status);
}

static inline int revolver_hip_synchronize(void *context, void *queue) {
  int earlier;
  hipError_t status = revolver_hip_enter(context, &earlier);
  if (status == hipSuccess) {
    status = hipStreamSynchronize((hipStream_t)queue);
  }
  return revolver_hip_leave(context, earlier, status);
}

/* Fills out for the calling thread's current device, and the stream of that device on which the callbacks put their
 * work. The stream may be the default one, and must outlive every handle that is given the table. */
static inline hipError_t revolver_hip_device(hipStream_t stream, revolver_device *out) {
  int device = 0;
  hipError_t status = hipGetDevice(&device);
  if (status != hipSuccess) {
    return status;
  }
  out->struct_size = sizeof *out;
  out->context = (void *)(intptr_t)device;
  out->queue = stream;
  out->allocate = revolver_hip_allocate;
  out->release = revolver_hip_release;
  out->pin = revolver_hip_pin;
  out->unpin = revolver_hip_unpin;
  out->new_queue = revolver_hip_new_queue;
  out->free_queue = revolver_hip_free_queue;
  out->copy = revolver_hip_copy;
  out->record = revolver_hip_record;
  out->wait = revolver_hip_wait;
  out->free_event = revolver_hip_free_event;
  out->synchronize = revolver_hip_synchronize;
  out->copy_rows = revolver_hip_copy_rows;
  return hipSuccess;
}

#endif
