! Generated from revolver.h by `make header`. Do not edit it: change src/ffi or tools/mirrors.
!
! The bindings of revolver_loop that have many forms.
    procedure, private :: start_32, start_64
    generic :: start => start_32, start_64
    procedure, private :: recorded_r4_0, recorded_r4_1, recorded_r4_2, recorded_r4_3, recorded_r4_4, recorded_r8_0, &
        recorded_r8_1, recorded_r8_2, recorded_r8_3, recorded_r8_4, recorded_c4_0, recorded_c4_1, recorded_c4_2, &
        recorded_c4_3, recorded_c4_4, recorded_c8_0, recorded_c8_1, recorded_c8_2, recorded_c8_3, recorded_c8_4, &
        recorded_i4_0, recorded_i4_1, recorded_i4_2, recorded_i4_3, recorded_i4_4, recorded_i8_0, recorded_i8_1, &
        recorded_i8_2, recorded_i8_3, recorded_i8_4, recorded_l_0, recorded_l_1, recorded_l_2, recorded_l_3, &
        recorded_l_4
    generic :: recorded => recorded_r4_0, recorded_r4_1, recorded_r4_2, recorded_r4_3, recorded_r4_4, recorded_r8_0, &
        recorded_r8_1, recorded_r8_2, recorded_r8_3, recorded_r8_4, recorded_c4_0, recorded_c4_1, recorded_c4_2, &
        recorded_c4_3, recorded_c4_4, recorded_c8_0, recorded_c8_1, recorded_c8_2, recorded_c8_3, recorded_c8_4, &
        recorded_i4_0, recorded_i4_1, recorded_i4_2, recorded_i4_3, recorded_i4_4, recorded_i8_0, recorded_i8_1, &
        recorded_i8_2, recorded_i8_3, recorded_i8_4, recorded_l_0, recorded_l_1, recorded_l_2, recorded_l_3, &
        recorded_l_4
