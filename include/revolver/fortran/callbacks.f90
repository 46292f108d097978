! The application as a Fortran type, and its translation to a config with C callbacks.
module revolver_callbacks
  use, intrinsic :: iso_c_binding
  use revolver_types
  use revolver_config_parts
  use revolver_faults
  use revolver_memory
  use revolver_windows
  implicit none
  private
  public :: revolver_application, revolver_resumable, revolver_varying, revolver_codec, revolver_ranks
  public :: revolver_progress_hook, link, prepare

  ! Extend this with the application's data. Each procedure returns 0, or stops the sweep.
  type, abstract :: revolver_application
  contains
    procedure(copying), deferred :: save, load
    procedure(applying), deferred :: forward, reverse
  end type

  ! Extend this instead for a run folder with data_bytes.
  type, abstract, extends(revolver_application) :: revolver_resumable
  contains
    procedure(copying_data), deferred :: save_data, load_data
  end type

  ! Extend this instead if states differ in size. With data_bytes, override save_data and load_data too.
  type, abstract, extends(revolver_resumable) :: revolver_varying
  contains
    procedure(measuring), deferred :: state_size
    procedure :: save_data => lacks_data, load_data => lacks_data
  end type

  ! Extend this for a codec of your own. It runs on any thread, and on several at once.
  type, abstract :: revolver_codec
  contains
    procedure(compressing), deferred :: compress
    procedure(decompressing), deferred :: decompress
  end type

  ! Extend this to let ranks in lockstep agree on the sizes of compressed items.
  type, abstract :: revolver_ranks
  contains
    procedure(maximizing), deferred :: max_over_ranks
  end type

  ! Extend this to be told how far each sweep has come.
  type, abstract :: revolver_progress_hook
  contains
    procedure(reporting), deferred :: report
  end type

  abstract interface
    integer function copying(app, state)
      import
      class(revolver_application), intent(inout) :: app
      type(revolver_buffer), intent(inout) :: state
    end function
    integer function applying(app, span)
      import
      class(revolver_application), intent(inout) :: app
      type(revolver_span), intent(inout) :: span
    end function
    integer function copying_data(app, data)
      import
      class(revolver_resumable), intent(inout) :: app
      type(revolver_buffer), intent(inout) :: data
    end function
    ! `bytes` is what save would write of the live state, which is state `step`.
    integer function measuring(app, step, bytes)
      import
      class(revolver_varying), intent(inout) :: app
      integer(c_int64_t), intent(in) :: step
      integer(c_size_t), intent(out) :: bytes
    end function
    ! `used` is the bytes of dst that it filled, or 0 if nothing fits.
    integer function compressing(codec, src, dst, used)
      import
      class(revolver_codec), intent(in) :: codec
      integer(c_int8_t), intent(in) :: src(:)
      integer(c_int8_t), intent(out) :: dst(:)
      integer(c_size_t), intent(out) :: used
    end function
    integer function decompressing(codec, src, dst)
      import
      class(revolver_codec), intent(in) :: codec
      integer(c_int8_t), intent(in) :: src(:)
      integer(c_int8_t), intent(out) :: dst(:)
    end function
    ! It replaces `value` by the largest that any rank has given, as MPI_Allreduce with MPI_MAX does.
    integer function maximizing(ranks, value)
      import
      class(revolver_ranks), intent(in) :: ranks
      integer(c_int64_t), intent(inout) :: value
    end function
    integer function reporting(hook, progress)
      import
      class(revolver_progress_hook), intent(inout) :: hook
      type(revolver_progress), intent(in) :: progress
    end function
  end interface

  ! A config as C wants it, with all that it points to. It is the callbacks' context.
  type :: link
    type(revolver_config) :: config
    class(revolver_application), pointer :: app => null()
    class(revolver_codec), pointer :: codec => null()
    class(revolver_ranks), pointer :: ranks => null()
    class(revolver_progress_hook), pointer :: progress => null()
    type(config_texts) :: texts
    type(revolver_field), allocatable :: state_fields(:), record_fields(:)
    type(record_layout) :: layout
    ! In the application's own loop, the records of the action that it is carrying out.
    type(window) :: window
  end type

contains

  subroutine point_to_fields(pointer, count, fields, copy)
    type(c_ptr), intent(inout) :: pointer
    integer(c_size_t), intent(inout) :: count
    type(revolver_field), intent(in), optional :: fields(:)
    type(revolver_field), allocatable, target, intent(inout) :: copy(:)
    if (.not. present(fields)) return
    allocate (copy, source=fields)
    count = size(copy)
    if (count > 0) pointer = c_loc(copy)
  end subroutine

  subroutine prepare(to, config, app, texts, state_fields, record_fields, codec, ranks, progress)
    type(link), intent(out), target :: to
    type(revolver_config), intent(in) :: config
    class(revolver_application), intent(inout), target, optional :: app
    type(config_texts), intent(in) :: texts
    type(revolver_field), intent(in), optional :: state_fields(:), record_fields(:)
    class(revolver_codec), intent(in), target, optional :: codec
    class(revolver_ranks), intent(in), target, optional :: ranks
    class(revolver_progress_hook), intent(inout), target, optional :: progress
    associate (c => to%config)
      c = config
      c%struct_size = c_sizeof(config)
      to%layout%bytes = c%record_bytes
      to%layout%every = max(c%record_every, 1_c_int64_t)
      to%texts = texts
      call point_to_texts(c, to%texts)
      call point_to_fields(c%state_fields, c%state_field_count, state_fields, to%state_fields)
      call point_to_fields(c%record_fields, c%record_field_count, record_fields, to%record_fields)
      if (present(app) .or. present(codec) .or. present(ranks) .or. present(progress)) c%context = c_loc(to)
      if (present(progress)) then
        to%progress => progress
        c%progress = c_funloc(on_progress)
      end if
      if (present(ranks)) then
        to%ranks => ranks
        c%max_over_ranks = c_funloc(on_max_over_ranks)
      end if
      if (present(codec)) then
        to%codec => codec
        c%compression = REVOLVER_COMPRESSION_CUSTOM
        c%compress = c_funloc(on_compress)
        c%decompress = c_funloc(on_decompress)
      end if
      if (.not. present(app)) return
      to%app => app
      c%save = c_funloc(on_save)
      c%load = c_funloc(on_load)
      c%forward = c_funloc(on_forward)
      c%reverse = c_funloc(on_reverse)
      select type (app)
      class is (revolver_resumable)
        c%save_data = c_funloc(on_save_data)
        c%load_data = c_funloc(on_load_data)
      end select
      select type (app)
      class is (revolver_varying)
        c%state_size = c_funloc(on_state_size)
      end select
    end associate
  end subroutine

  integer function lacks_data(app, data) result(code)
    class(revolver_varying), intent(inout) :: app
    type(revolver_buffer), intent(inout) :: data
    ! Naming the arguments keeps compilers from warning that they are unused.
    associate (unused_app => app, unused_data => data)
      code = fault_code('data_bytes is set, but the application does not override save_data and load_data')
    end associate
  end function

  recursive integer(c_int) function on_state_size(context, step, bytes) result(code) bind(c, name="")
    type(c_ptr), value :: context
    integer(c_int64_t), value :: step
    integer(c_size_t), intent(out) :: bytes
    type(link), pointer :: to
    call c_f_pointer(context, to)
    code = 1
    select type (app => to%app)
    class is (revolver_varying)
      code = app%state_size(step, bytes)
    end select
  end function

  recursive integer(c_int) function on_save(context, step, address, bytes) result(code) bind(c, name="")
    type(c_ptr), value :: context, address
    integer(c_int64_t), value :: step
    integer(c_size_t), value :: bytes
    type(link), pointer :: to
    type(revolver_buffer) :: buffer
    call c_f_pointer(context, to)
    buffer = buffer_at(step, address, bytes)
    code = to%app%save(buffer)
    call check_buffer(buffer, code)
  end function

  recursive integer(c_int) function on_load(context, step, address, bytes) result(code) bind(c, name="")
    type(c_ptr), value :: context, address
    integer(c_int64_t), value :: step
    integer(c_size_t), value :: bytes
    type(link), pointer :: to
    type(revolver_buffer) :: buffer
    call c_f_pointer(context, to)
    buffer = buffer_at(step, address, bytes)
    code = to%app%load(buffer)
    call check_buffer(buffer, code)
  end function

  recursive integer(c_int) function on_save_data(context, step, address, bytes) result(code) bind(c, name="")
    type(c_ptr), value :: context, address
    integer(c_int64_t), value :: step
    integer(c_size_t), value :: bytes
    type(link), pointer :: to
    type(revolver_buffer) :: buffer
    call c_f_pointer(context, to)
    buffer = buffer_at(step, address, bytes)
    code = 1
    select type (app => to%app)
    class is (revolver_resumable)
      code = app%save_data(buffer)
    end select
    call check_buffer(buffer, code)
  end function

  recursive integer(c_int) function on_load_data(context, step, address, bytes) result(code) bind(c, name="")
    type(c_ptr), value :: context, address
    integer(c_int64_t), value :: step
    integer(c_size_t), value :: bytes
    type(link), pointer :: to
    type(revolver_buffer) :: buffer
    call c_f_pointer(context, to)
    buffer = buffer_at(step, address, bytes)
    code = 1
    select type (app => to%app)
    class is (revolver_resumable)
      code = app%load_data(buffer)
    end select
    call check_buffer(buffer, code)
  end function

  recursive integer(c_int) function on_forward(context, span) result(code) bind(c, name="")
    type(c_ptr), value :: context
    type(revolver_span), intent(inout) :: span
    type(link), pointer :: to
    type(window), target :: records
    call c_f_pointer(context, to)
    call open_window(records, span, REVOLVER_ACTION_FORWARD, to%layout)
    code = to%app%forward(span)
    call close_window(records, code)
  end function

  recursive integer(c_int) function on_reverse(context, span) result(code) bind(c, name="")
    type(c_ptr), value :: context
    type(revolver_span), intent(inout) :: span
    type(link), pointer :: to
    type(window), target :: records
    call c_f_pointer(context, to)
    call open_window(records, span, REVOLVER_ACTION_REVERSE, to%layout)
    code = to%app%reverse(span)
    call close_window(records, code)
  end function

  recursive integer(c_int) function on_compress(context, src, bytes, dst, room) result(code) bind(c, name="")
    type(c_ptr), value :: context
    integer(c_size_t), value :: bytes
    integer(c_size_t), intent(inout) :: room
    integer(c_int8_t) :: src(bytes), dst(room)
    type(link), pointer :: to
    call c_f_pointer(context, to)
    code = to%codec%compress(src, dst, room)
  end function

  recursive integer(c_int) function on_decompress(context, src, bytes, dst, room) result(code) bind(c, name="")
    type(c_ptr), value :: context
    integer(c_size_t), value :: bytes
    integer(c_size_t), intent(in) :: room
    integer(c_int8_t) :: src(bytes), dst(room)
    type(link), pointer :: to
    call c_f_pointer(context, to)
    code = to%codec%decompress(src, dst)
  end function

  recursive integer(c_int) function on_max_over_ranks(context, value) result(code) bind(c, name="")
    type(c_ptr), value :: context
    integer(c_int64_t), intent(inout) :: value
    type(link), pointer :: to
    call c_f_pointer(context, to)
    code = to%ranks%max_over_ranks(value)
  end function

  recursive integer(c_int) function on_progress(context, progress) result(code) bind(c, name="")
    type(c_ptr), value :: context
    type(revolver_progress), intent(in) :: progress
    type(link), pointer :: to
    call c_f_pointer(context, to)
    code = to%progress%report(progress)
  end function
end module
