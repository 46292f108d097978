/* A revolver_device for the CUDA runtime, in C99 or C++. Link with -lcudart.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * revolver_cuda_device is the interface, and the other names are internal. Error codes are those of cudaError_t. The
 * table's context is the number of the device. */
#ifndef REVOLVER_CUDA_H
#define REVOLVER_CUDA_H

#include <cuda_runtime_api.h>
#include <revolver.h>
#include <string.h>

/* The current device belongs to a thread, so each function makes the table's current between enter and leave. */
static inline cudaError_t revolver_cuda_enter(void *context, int *earlier) {
  int device = (int)(intptr_t)context;
  cudaError_t status;
  *earlier = device;
  status = cudaGetDevice(earlier);
  return status == cudaSuccess ? cudaSetDevice(device) : status;
}

/* Whether the process has a context on this device. A new thread, such as the library's, is on device 0 without having
 * chosen it. Since CUDA 12, going back there would make a context: that takes memory from the rank that owns device 0,
 * or fails if it is exclusive. Only the driver can tell, and the runtime finds its function without linking it. */
static inline int revolver_cuda_is_in_use(int device) {
  int (*get_state)(int device, unsigned *flags, int *active) = NULL;
  void *address = NULL;
  unsigned flags = 0;
  int active = 1;
#if CUDART_VERSION >= 13000
  (void)cudaGetDriverEntryPointByVersion("cuDevicePrimaryCtxGetState", &address, 12000, cudaEnableDefault, NULL);
#elif CUDART_VERSION >= 12000
  (void)cudaGetDriverEntryPoint("cuDevicePrimaryCtxGetState", &address, cudaEnableDefault, NULL);
#endif
  /* ISO C has no cast from a pointer to data to a pointer to a function. */
  memcpy(&get_state, &address, sizeof get_state);
  return get_state == NULL || get_state(device, &flags, &active) != 0 || active;
}

static inline int revolver_cuda_leave(void *context, int earlier, cudaError_t status) {
  /* The result is that of the call alone, so that what it has made is never taken for a failure and leaked. */
  if (earlier != (int)(intptr_t)context && revolver_cuda_is_in_use(earlier)) {
    (void)cudaSetDevice(earlier);
  }
  /* The library reports the failure, and the application's next check of a launch must not find it again. */
  if (status != cudaSuccess) {
    (void)cudaGetLastError();
  }
  return (int)status;
}

static inline int revolver_cuda_allocate(void *context, size_t bytes, void **memory) {
  int earlier;
  cudaError_t status = revolver_cuda_enter(context, &earlier);
  if (status == cudaSuccess) {
    status = cudaMalloc(memory, bytes);
  }
  return revolver_cuda_leave(context, earlier, status);
}

static inline int revolver_cuda_release(void *context, void *memory) {
  int earlier;
  cudaError_t status = revolver_cuda_enter(context, &earlier);
  if (status == cudaSuccess) {
    status = cudaFree(memory);
  }
  return revolver_cuda_leave(context, earlier, status);
}

static inline int revolver_cuda_pin(void *context, void *host, size_t bytes) {
  int earlier;
  cudaError_t status = revolver_cuda_enter(context, &earlier);
  if (status == cudaSuccess) {
    status = cudaHostRegister(host, bytes, cudaHostRegisterDefault);
  }
  return revolver_cuda_leave(context, earlier, status);
}

static inline int revolver_cuda_unpin(void *context, void *host) {
  int earlier;
  cudaError_t status = revolver_cuda_enter(context, &earlier);
  if (status == cudaSuccess) {
    status = cudaHostUnregister(host);
  }
  return revolver_cuda_leave(context, earlier, status);
}

/* Without the flag, the stream would take turns with the default stream instead of overlapping it. */
static inline int revolver_cuda_new_queue(void *context, void **queue) {
  cudaStream_t stream = NULL;
  int earlier;
  cudaError_t status = revolver_cuda_enter(context, &earlier);
  if (status == cudaSuccess) {
    status = cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
  }
  *queue = stream;
  return revolver_cuda_leave(context, earlier, status);
}

static inline int revolver_cuda_free_queue(void *context, void *queue) {
  int earlier;
  cudaError_t status = revolver_cuda_enter(context, &earlier);
  if (status == cudaSuccess) {
    status = cudaStreamDestroy((cudaStream_t)queue);
  }
  return revolver_cuda_leave(context, earlier, status);
}

static inline int revolver_cuda_copy(void *context, void *queue, void *dst, const void *src, size_t bytes,
                                     int32_t direction) {
  enum cudaMemcpyKind kind = direction == REVOLVER_COPY_TO_HOST ? cudaMemcpyDeviceToHost : cudaMemcpyHostToDevice;
  int earlier;
  cudaError_t status = revolver_cuda_enter(context, &earlier);
  if (status == cudaSuccess) {
    status = cudaMemcpyAsync(dst, src, bytes, kind, (cudaStream_t)queue);
  }
  return revolver_cuda_leave(context, earlier, status);
}

/* A pitch has a limit, which a single row must not be held to. */
static inline int revolver_cuda_copy_rows(void *context, void *queue, void *dst, size_t dst_pitch, const void *src,
                                          size_t src_pitch, size_t row_bytes, size_t rows) {
  cudaStream_t stream = (cudaStream_t)queue;
  int earlier;
  cudaError_t status = revolver_cuda_enter(context, &earlier);
  if (status == cudaSuccess && rows == 1) {
    status = cudaMemcpyAsync(dst, src, row_bytes, cudaMemcpyDeviceToDevice, stream);
  } else if (status == cudaSuccess) {
    status = cudaMemcpy2DAsync(dst, dst_pitch, src, src_pitch, row_bytes, rows, cudaMemcpyDeviceToDevice, stream);
  }
  return revolver_cuda_leave(context, earlier, status);
}

static inline int revolver_cuda_record(void *context, void *queue, void **event) {
  cudaEvent_t marker = NULL;
  int earlier;
  cudaError_t status = revolver_cuda_enter(context, &earlier);
  if (status == cudaSuccess) {
    status = cudaEventCreateWithFlags(&marker, cudaEventDisableTiming);
  }
  if (status == cudaSuccess) {
    status = cudaEventRecord(marker, (cudaStream_t)queue);
    if (status == cudaSuccess) {
      *event = marker;
    } else {
      (void)cudaEventDestroy(marker);
    }
  }
  return revolver_cuda_leave(context, earlier, status);
}

static inline int revolver_cuda_wait(void *context, void *queue, void *event) {
  int earlier;
  cudaError_t status = revolver_cuda_enter(context, &earlier);
  if (status == cudaSuccess) {
    status = cudaStreamWaitEvent((cudaStream_t)queue, (cudaEvent_t)event, 0);
  }
  return revolver_cuda_leave(context, earlier, status);
}

static inline int revolver_cuda_free_event(void *context, void *event) {
  int earlier;
  cudaError_t status = revolver_cuda_enter(context, &earlier);
  if (status == cudaSuccess) {
    status = cudaEventDestroy((cudaEvent_t)event);
  }
  return revolver_cuda_leave(context, earlier, status);
}

static inline int revolver_cuda_synchronize(void *context, void *queue) {
  int earlier;
  cudaError_t status = revolver_cuda_enter(context, &earlier);
  if (status == cudaSuccess) {
    status = cudaStreamSynchronize((cudaStream_t)queue);
  }
  return revolver_cuda_leave(context, earlier, status);
}

/* Fills out for the calling thread's current device, and the stream of that device on which the callbacks put their
 * work. The stream may be the default one, and must outlive every handle that is given the table. */
static inline cudaError_t revolver_cuda_device(cudaStream_t stream, revolver_device *out) {
  int device = 0;
  cudaError_t status = cudaGetDevice(&device);
  if (status != cudaSuccess) {
    return status;
  }
  out->struct_size = sizeof *out;
  out->context = (void *)(intptr_t)device;
  out->queue = stream;
  out->allocate = revolver_cuda_allocate;
  out->release = revolver_cuda_release;
  out->pin = revolver_cuda_pin;
  out->unpin = revolver_cuda_unpin;
  out->new_queue = revolver_cuda_new_queue;
  out->free_queue = revolver_cuda_free_queue;
  out->copy = revolver_cuda_copy;
  out->record = revolver_cuda_record;
  out->wait = revolver_cuda_wait;
  out->free_event = revolver_cuda_free_event;
  out->synchronize = revolver_cuda_synchronize;
  out->copy_rows = revolver_cuda_copy_rows;
  return cudaSuccess;
}

#endif
