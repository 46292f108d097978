! Generated from revolver.h by `make header`. Do not edit it: change src/ffi or tools/mirrors.
!
! The bindings of revolver_loop that have many forms.
    procedure, private :: start_32, start_64
    generic :: start => start_32, start_64
    procedure, private :: state_r4, state_r8, state_c4, state_c8, state_i1, state_i2, state_i4, state_i8, state_l, &
        state_b
    generic :: state => state_r4, state_r8, state_c4, state_c8, state_i1, state_i2, state_i4, state_i8, state_l, &
        state_b
    procedure, private :: record_r4, record_r8, record_c4, record_c8, record_i1, record_i2, record_i4, record_i8, &
        record_l, record_b
    generic :: record => record_r4, record_r8, record_c4, record_c8, record_i1, record_i2, record_i4, record_i8, &
        record_l, record_b
    procedure, private :: data_r4, data_r8, data_c4, data_c8, data_i1, data_i2, data_i4, data_i8, data_l, data_b
    generic :: data => data_r4, data_r8, data_c4, data_c8, data_i1, data_i2, data_i4, data_i8, data_l, data_b
    procedure, private :: recorded_which_r4_0, recorded_which_r4_1, recorded_which_r4_2, recorded_which_r4_3, &
        recorded_which_r4_4, recorded_which_r4_5, recorded_which_r4_6, recorded_which_r4_7, recorded_which_r8_0, &
        recorded_which_r8_1, recorded_which_r8_2, recorded_which_r8_3, recorded_which_r8_4, recorded_which_r8_5, &
        recorded_which_r8_6, recorded_which_r8_7, recorded_which_c4_0, recorded_which_c4_1, recorded_which_c4_2, &
        recorded_which_c4_3, recorded_which_c4_4, recorded_which_c4_5, recorded_which_c4_6, recorded_which_c4_7, &
        recorded_which_c8_0, recorded_which_c8_1, recorded_which_c8_2, recorded_which_c8_3, recorded_which_c8_4, &
        recorded_which_c8_5, recorded_which_c8_6, recorded_which_c8_7, recorded_which_i1_0, recorded_which_i1_1, &
        recorded_which_i1_2, recorded_which_i1_3, recorded_which_i1_4, recorded_which_i1_5, recorded_which_i1_6, &
        recorded_which_i1_7, recorded_which_i2_0, recorded_which_i2_1, recorded_which_i2_2, recorded_which_i2_3, &
        recorded_which_i2_4, recorded_which_i2_5, recorded_which_i2_6, recorded_which_i2_7, recorded_which_i4_0, &
        recorded_which_i4_1, recorded_which_i4_2, recorded_which_i4_3, recorded_which_i4_4, recorded_which_i4_5, &
        recorded_which_i4_6, recorded_which_i4_7, recorded_which_i8_0, recorded_which_i8_1, recorded_which_i8_2, &
        recorded_which_i8_3, recorded_which_i8_4, recorded_which_i8_5, recorded_which_i8_6, recorded_which_i8_7, &
        recorded_which_l_0, recorded_which_l_1, recorded_which_l_2, recorded_which_l_3, recorded_which_l_4, &
        recorded_which_l_5, recorded_which_l_6, recorded_which_l_7, recorded_which_b_0, recorded_which_b_1, &
        recorded_which_b_2, recorded_which_b_3, recorded_which_b_4, recorded_which_b_5, recorded_which_b_6, &
        recorded_which_b_7, recorded_name_r4_0, recorded_name_r4_1, recorded_name_r4_2, recorded_name_r4_3, &
        recorded_name_r4_4, recorded_name_r4_5, recorded_name_r4_6, recorded_name_r4_7, recorded_name_r8_0, &
        recorded_name_r8_1, recorded_name_r8_2, recorded_name_r8_3, recorded_name_r8_4, recorded_name_r8_5, &
        recorded_name_r8_6, recorded_name_r8_7, recorded_name_c4_0, recorded_name_c4_1, recorded_name_c4_2, &
        recorded_name_c4_3, recorded_name_c4_4, recorded_name_c4_5, recorded_name_c4_6, recorded_name_c4_7, &
        recorded_name_c8_0, recorded_name_c8_1, recorded_name_c8_2, recorded_name_c8_3, recorded_name_c8_4, &
        recorded_name_c8_5, recorded_name_c8_6, recorded_name_c8_7, recorded_name_i1_0, recorded_name_i1_1, &
        recorded_name_i1_2, recorded_name_i1_3, recorded_name_i1_4, recorded_name_i1_5, recorded_name_i1_6, &
        recorded_name_i1_7, recorded_name_i2_0, recorded_name_i2_1, recorded_name_i2_2, recorded_name_i2_3, &
        recorded_name_i2_4, recorded_name_i2_5, recorded_name_i2_6, recorded_name_i2_7, recorded_name_i4_0, &
        recorded_name_i4_1, recorded_name_i4_2, recorded_name_i4_3, recorded_name_i4_4, recorded_name_i4_5, &
        recorded_name_i4_6, recorded_name_i4_7, recorded_name_i8_0, recorded_name_i8_1, recorded_name_i8_2, &
        recorded_name_i8_3, recorded_name_i8_4, recorded_name_i8_5, recorded_name_i8_6, recorded_name_i8_7, &
        recorded_name_l_0, recorded_name_l_1, recorded_name_l_2, recorded_name_l_3, recorded_name_l_4, &
        recorded_name_l_5, recorded_name_l_6, recorded_name_l_7, recorded_name_b_0, recorded_name_b_1, &
        recorded_name_b_2, recorded_name_b_3, recorded_name_b_4, recorded_name_b_5, recorded_name_b_6, &
        recorded_name_b_7
    generic :: recorded => recorded_which_r4_0, recorded_which_r4_1, recorded_which_r4_2, recorded_which_r4_3, &
        recorded_which_r4_4, recorded_which_r4_5, recorded_which_r4_6, recorded_which_r4_7, recorded_which_r8_0, &
        recorded_which_r8_1, recorded_which_r8_2, recorded_which_r8_3, recorded_which_r8_4, recorded_which_r8_5, &
        recorded_which_r8_6, recorded_which_r8_7, recorded_which_c4_0, recorded_which_c4_1, recorded_which_c4_2, &
        recorded_which_c4_3, recorded_which_c4_4, recorded_which_c4_5, recorded_which_c4_6, recorded_which_c4_7, &
        recorded_which_c8_0, recorded_which_c8_1, recorded_which_c8_2, recorded_which_c8_3, recorded_which_c8_4, &
        recorded_which_c8_5, recorded_which_c8_6, recorded_which_c8_7, recorded_which_i1_0, recorded_which_i1_1, &
        recorded_which_i1_2, recorded_which_i1_3, recorded_which_i1_4, recorded_which_i1_5, recorded_which_i1_6, &
        recorded_which_i1_7, recorded_which_i2_0, recorded_which_i2_1, recorded_which_i2_2, recorded_which_i2_3, &
        recorded_which_i2_4, recorded_which_i2_5, recorded_which_i2_6, recorded_which_i2_7, recorded_which_i4_0, &
        recorded_which_i4_1, recorded_which_i4_2, recorded_which_i4_3, recorded_which_i4_4, recorded_which_i4_5, &
        recorded_which_i4_6, recorded_which_i4_7, recorded_which_i8_0, recorded_which_i8_1, recorded_which_i8_2, &
        recorded_which_i8_3, recorded_which_i8_4, recorded_which_i8_5, recorded_which_i8_6, recorded_which_i8_7, &
        recorded_which_l_0, recorded_which_l_1, recorded_which_l_2, recorded_which_l_3, recorded_which_l_4, &
        recorded_which_l_5, recorded_which_l_6, recorded_which_l_7, recorded_which_b_0, recorded_which_b_1, &
        recorded_which_b_2, recorded_which_b_3, recorded_which_b_4, recorded_which_b_5, recorded_which_b_6, &
        recorded_which_b_7, recorded_name_r4_0, recorded_name_r4_1, recorded_name_r4_2, recorded_name_r4_3, &
        recorded_name_r4_4, recorded_name_r4_5, recorded_name_r4_6, recorded_name_r4_7, recorded_name_r8_0, &
        recorded_name_r8_1, recorded_name_r8_2, recorded_name_r8_3, recorded_name_r8_4, recorded_name_r8_5, &
        recorded_name_r8_6, recorded_name_r8_7, recorded_name_c4_0, recorded_name_c4_1, recorded_name_c4_2, &
        recorded_name_c4_3, recorded_name_c4_4, recorded_name_c4_5, recorded_name_c4_6, recorded_name_c4_7, &
        recorded_name_c8_0, recorded_name_c8_1, recorded_name_c8_2, recorded_name_c8_3, recorded_name_c8_4, &
        recorded_name_c8_5, recorded_name_c8_6, recorded_name_c8_7, recorded_name_i1_0, recorded_name_i1_1, &
        recorded_name_i1_2, recorded_name_i1_3, recorded_name_i1_4, recorded_name_i1_5, recorded_name_i1_6, &
        recorded_name_i1_7, recorded_name_i2_0, recorded_name_i2_1, recorded_name_i2_2, recorded_name_i2_3, &
        recorded_name_i2_4, recorded_name_i2_5, recorded_name_i2_6, recorded_name_i2_7, recorded_name_i4_0, &
        recorded_name_i4_1, recorded_name_i4_2, recorded_name_i4_3, recorded_name_i4_4, recorded_name_i4_5, &
        recorded_name_i4_6, recorded_name_i4_7, recorded_name_i8_0, recorded_name_i8_1, recorded_name_i8_2, &
        recorded_name_i8_3, recorded_name_i8_4, recorded_name_i8_5, recorded_name_i8_6, recorded_name_i8_7, &
        recorded_name_l_0, recorded_name_l_1, recorded_name_l_2, recorded_name_l_3, recorded_name_l_4, &
        recorded_name_l_5, recorded_name_l_6, recorded_name_l_7, recorded_name_b_0, recorded_name_b_1, &
        recorded_name_b_2, recorded_name_b_3, recorded_name_b_4, recorded_name_b_5, recorded_name_b_6, &
        recorded_name_b_7
