! Generated from revolver.h by `make header`. Do not edit it: change src/ffi or tools/mirrors.
!
! The names of the arrays of `next`, as C strings. They never change.
  character(10, c_char), target :: argument_names(116) = [character(10, c_char) :: 'state'//c_null_char, &
      'state_2'//c_null_char, 'state_3'//c_null_char, 'state_4'//c_null_char, 'state_5'//c_null_char, &
      'state_6'//c_null_char, 'state_7'//c_null_char, 'state_8'//c_null_char, 'state_9'//c_null_char, &
      'state_10'//c_null_char, 'state_11'//c_null_char, 'state_12'//c_null_char, 'state_13'//c_null_char, &
      'state_14'//c_null_char, 'state_15'//c_null_char, 'state_16'//c_null_char, 'state_17'//c_null_char, &
      'state_18'//c_null_char, 'state_19'//c_null_char, 'state_20'//c_null_char, 'state_21'//c_null_char, &
      'state_22'//c_null_char, 'state_23'//c_null_char, 'state_24'//c_null_char, 'state_25'//c_null_char, &
      'state_26'//c_null_char, 'state_27'//c_null_char, 'state_28'//c_null_char, 'state_29'//c_null_char, &
      'state_30'//c_null_char, 'state_31'//c_null_char, 'state_32'//c_null_char, 'state_33'//c_null_char, &
      'state_34'//c_null_char, 'state_35'//c_null_char, 'state_36'//c_null_char, 'state_37'//c_null_char, &
      'state_38'//c_null_char, 'state_39'//c_null_char, 'state_40'//c_null_char, 'state_41'//c_null_char, &
      'state_42'//c_null_char, 'state_43'//c_null_char, 'state_44'//c_null_char, 'state_45'//c_null_char, &
      'state_46'//c_null_char, 'state_47'//c_null_char, 'state_48'//c_null_char, 'record'//c_null_char, &
      'record_2'//c_null_char, 'record_3'//c_null_char, 'record_4'//c_null_char, 'record_5'//c_null_char, &
      'record_6'//c_null_char, 'record_7'//c_null_char, 'record_8'//c_null_char, 'record_9'//c_null_char, &
      'record_10'//c_null_char, 'record_11'//c_null_char, 'record_12'//c_null_char, 'data'//c_null_char, &
      'data_2'//c_null_char, 'data_3'//c_null_char, 'data_4'//c_null_char, 'data_5'//c_null_char, &
      'data_6'//c_null_char, 'data_7'//c_null_char, 'data_8'//c_null_char, 'data_9'//c_null_char, &
      'data_10'//c_null_char, 'data_11'//c_null_char, 'data_12'//c_null_char, 'data_13'//c_null_char, &
      'data_14'//c_null_char, 'data_15'//c_null_char, 'data_16'//c_null_char, 'data_17'//c_null_char, &
      'data_18'//c_null_char, 'data_19'//c_null_char, 'data_20'//c_null_char, 'data_21'//c_null_char, &
      'data_22'//c_null_char, 'data_23'//c_null_char, 'data_24'//c_null_char, 'data_25'//c_null_char, &
      'data_26'//c_null_char, 'data_27'//c_null_char, 'data_28'//c_null_char, 'data_29'//c_null_char, &
      'data_30'//c_null_char, 'data_31'//c_null_char, 'data_32'//c_null_char, 'data_33'//c_null_char, &
      'data_34'//c_null_char, 'data_35'//c_null_char, 'data_36'//c_null_char, 'data_37'//c_null_char, &
      'data_38'//c_null_char, 'data_39'//c_null_char, 'data_40'//c_null_char, 'data_41'//c_null_char, &
      'data_42'//c_null_char, 'data_43'//c_null_char, 'data_44'//c_null_char, 'data_45'//c_null_char, &
      'data_46'//c_null_char, 'data_47'//c_null_char, 'data_48'//c_null_char, 'varying'//c_null_char, &
      'varying_2'//c_null_char, 'varying_3'//c_null_char, 'varying_4'//c_null_char, 'varying_5'//c_null_char, &
      'varying_6'//c_null_char, 'varying_7'//c_null_char, 'varying_8'//c_null_char]
