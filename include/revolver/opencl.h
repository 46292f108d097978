/* A revolver_device for OpenCL's shared virtual memory, in C99 or C++. Link with -lOpenCL.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * revolver_opencl_device is the interface, and the other names are internal. Error codes are OpenCL's. The table's
 * context is the application's queue, which knows its OpenCL context and device. */
#ifndef REVOLVER_OPENCL_H
#define REVOLVER_OPENCL_H

#ifndef CL_TARGET_OPENCL_VERSION
#define CL_TARGET_OPENCL_VERSION 300
#elif CL_TARGET_OPENCL_VERSION < 200
#error "revolver/opencl.h needs shared virtual memory; set CL_TARGET_OPENCL_VERSION to 200 or more"
#endif

#include <CL/cl.h>
#include <revolver.h>

static inline cl_int revolver_opencl_context_of(void *queue, cl_context *out) {
  return clGetCommandQueueInfo((cl_command_queue)queue, CL_QUEUE_CONTEXT, sizeof *out, out, NULL);
}

static inline cl_int revolver_opencl_id_of(void *queue, cl_device_id *out) {
  return clGetCommandQueueInfo((cl_command_queue)queue, CL_QUEUE_DEVICE, sizeof *out, out, NULL);
}

static inline int revolver_opencl_allocate(void *context, size_t bytes, void **memory) {
  cl_context owner = NULL;
  cl_int status = revolver_opencl_context_of(context, &owner);
  if (status != CL_SUCCESS) {
    return status;
  }
  *memory = clSVMAlloc(owner, CL_MEM_READ_WRITE, bytes, 0);
  return *memory ? CL_SUCCESS : CL_MEM_OBJECT_ALLOCATION_FAILURE;
}

static inline int revolver_opencl_release(void *context, void *memory) {
  cl_context owner = NULL;
  cl_int status = revolver_opencl_context_of(context, &owner);
  if (status == CL_SUCCESS) {
    clSVMFree(owner, memory);
  }
  return status;
}

/* OpenCL has no call that pins a range, and clEnqueueSVMMemcpy takes any host memory. */
static inline int revolver_opencl_pin(void *context, void *host, size_t bytes) {
  (void)context;
  (void)host;
  (void)bytes;
  return CL_SUCCESS;
}

static inline int revolver_opencl_unpin(void *context, void *host) {
  (void)context;
  (void)host;
  return CL_SUCCESS;
}

static inline int revolver_opencl_new_queue(void *context, void **queue) {
  cl_context owner = NULL;
  cl_device_id id = NULL;
  cl_int status = revolver_opencl_context_of(context, &owner);
  if (status == CL_SUCCESS) {
    status = revolver_opencl_id_of(context, &id);
  }
  if (status == CL_SUCCESS) {
    *queue = clCreateCommandQueueWithProperties(owner, id, NULL, &status);
  }
  return status;
}

static inline int revolver_opencl_free_queue(void *context, void *queue) {
  (void)context;
  return clReleaseCommandQueue((cl_command_queue)queue);
}

static inline int revolver_opencl_copy(void *context, void *queue, void *dst, const void *src, size_t bytes,
                                       int32_t direction) {
  (void)context;
  (void)direction;
  return clEnqueueSVMMemcpy((cl_command_queue)queue, CL_FALSE, dst, src, bytes, 0, NULL, NULL);
}

/* Shared virtual memory has no copy of a rectangle. */
static inline int revolver_opencl_copy_rows(void *context, void *queue, void *dst, size_t dst_pitch, const void *src,
                                            size_t src_pitch, size_t row_bytes, size_t rows) {
  cl_int status = CL_SUCCESS;
  (void)context;
  for (size_t row = 0; row < rows && status == CL_SUCCESS; row++) {
    status = clEnqueueSVMMemcpy((cl_command_queue)queue, CL_FALSE, (char *)dst + row * dst_pitch,
                                (const char *)src + row * src_pitch, row_bytes, 0, NULL, NULL);
  }
  return status;
}

static inline int revolver_opencl_record(void *context, void *queue, void **event) {
  cl_event marker = NULL;
  cl_int status = clEnqueueMarkerWithWaitList((cl_command_queue)queue, 0, NULL, &marker);
  (void)context;
  if (status != CL_SUCCESS) {
    return status;
  }
  /* Another queue may wait for an event only once the event's own queue has been flushed. */
  status = clFlush((cl_command_queue)queue);
  if (status != CL_SUCCESS) {
    clReleaseEvent(marker);
    return status;
  }
  *event = marker;
  return CL_SUCCESS;
}

static inline int revolver_opencl_wait(void *context, void *queue, void *event) {
  cl_event marker = (cl_event)event;
  (void)context;
  return clEnqueueBarrierWithWaitList((cl_command_queue)queue, 1, &marker, NULL);
}

static inline int revolver_opencl_free_event(void *context, void *event) {
  (void)context;
  return clReleaseEvent((cl_event)event);
}

static inline int revolver_opencl_synchronize(void *context, void *queue) {
  (void)context;
  return clFinish((cl_command_queue)queue);
}

/* Fills out for the queue on which the callbacks put their work. The queue must outlive every handle that is given the
 * table. Returns CL_SUCCESS; CL_INVALID_QUEUE_PROPERTIES for a queue that runs out of order; CL_INVALID_OPERATION for a
 * device without shared virtual memory; or the error of a query. */
static inline cl_int revolver_opencl_device(cl_command_queue queue, revolver_device *out) {
  cl_command_queue_properties properties = 0;
  cl_device_id id = NULL;
  cl_device_svm_capabilities sharing = 0;
  cl_int status = clGetCommandQueueInfo(queue, CL_QUEUE_PROPERTIES, sizeof properties, &properties, NULL);
  if (status == CL_SUCCESS) {
    status = revolver_opencl_id_of(queue, &id);
  }
  if (status != CL_SUCCESS) {
    return status;
  }
  if (properties & CL_QUEUE_OUT_OF_ORDER_EXEC_MODE_ENABLE) {
    return CL_INVALID_QUEUE_PROPERTIES;
  }
  /* A device older than OpenCL 2.0 refuses this query. */
  status = clGetDeviceInfo(id, CL_DEVICE_SVM_CAPABILITIES, sizeof sharing, &sharing, NULL);
  if (status != CL_SUCCESS || !(sharing & CL_DEVICE_SVM_COARSE_GRAIN_BUFFER)) {
    return CL_INVALID_OPERATION;
  }
  out->struct_size = sizeof *out;
  out->context = queue;
  out->queue = queue;
  out->allocate = revolver_opencl_allocate;
  out->release = revolver_opencl_release;
  out->pin = revolver_opencl_pin;
  out->unpin = revolver_opencl_unpin;
  out->new_queue = revolver_opencl_new_queue;
  out->free_queue = revolver_opencl_free_queue;
  out->copy = revolver_opencl_copy;
  out->record = revolver_opencl_record;
  out->wait = revolver_opencl_wait;
  out->free_event = revolver_opencl_free_event;
  out->synchronize = revolver_opencl_synchronize;
  out->copy_rows = revolver_opencl_copy_rows;
  return CL_SUCCESS;
}

#endif
