# The targets jitc::jitc and jitc::exprtk, and the same with `_static` after them.

if(TARGET jitc::jitc)
    return()
endif()
get_filename_component(_jitc_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

add_library(jitc::jitc SHARED IMPORTED)
set_target_properties(jitc::jitc PROPERTIES
    IMPORTED_LOCATION "${_jitc_prefix}/lib/libjitc_c.so.@VERSION@"
    IMPORTED_SONAME "libjitc_c.so.@MAJOR@")

add_library(jitc::jitc_static STATIC IMPORTED)
set_target_properties(jitc::jitc_static PROPERTIES
    IMPORTED_LOCATION "${_jitc_prefix}/lib/libjitc_c.a"
    INTERFACE_LINK_LIBRARIES "pthread;dl;m")

foreach(_jitc_suffix "" _static)
    set_target_properties(jitc::jitc${_jitc_suffix} PROPERTIES
        INTERFACE_INCLUDE_DIRECTORIES "${_jitc_prefix}/include")
    add_library(jitc::exprtk${_jitc_suffix} INTERFACE IMPORTED)
    set_target_properties(jitc::exprtk${_jitc_suffix} PROPERTIES
        INTERFACE_INCLUDE_DIRECTORIES "${_jitc_prefix}/include/jitc/compat"
        INTERFACE_LINK_LIBRARIES jitc::jitc${_jitc_suffix})
endforeach()
unset(_jitc_prefix)
