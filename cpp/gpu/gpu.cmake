# Adds the GPU back end to the extension. The same sources go to nvcc, hipcc or the host compiler.
set(here ${CMAKE_CURRENT_LIST_DIR})
set(unfused ${here}/cell_list.cu ${here}/frame.cu ${here}/points.cu)
set(fused ${here}/search.cu)
string(TOUPPER "${HOOMD_PGOP_GPU}" runtime)

if(runtime STREQUAL "CUDA")
  if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
    # Machine code for the A100's generation, and PTX that newer and some older drivers compile.
    set(CMAKE_CUDA_ARCHITECTURES 75-virtual 80-real)
  endif()
  enable_language(CUDA)
  add_library(pgop_gpu STATIC ${unfused} ${fused} ${here}/runtime.cu)
  set_target_properties(pgop_gpu PROPERTIES CUDA_STANDARD 17 CUDA_VISIBILITY_PRESET hidden)
  set_source_files_properties(${unfused} PROPERTIES COMPILE_OPTIONS -fmad=false)
  target_link_libraries(pgop_gpu PUBLIC ${CMAKE_DL_LIBS})
elseif(runtime STREQUAL "HIP")
  # Through hipcc, because distributions ship it without the files that CMake's HIP support needs.
  find_program(HIPCC hipcc HINTS $ENV{ROCM_PATH}/bin /opt/rocm/bin REQUIRED)
  find_library(HIP_RUNTIME amdhip64 HINTS $ENV{ROCM_PATH}/lib /opt/rocm/lib REQUIRED)
  set(CMAKE_HIP_ARCHITECTURES gfx90a CACHE STRING "The AMD GPUs to compile for")
  list(TRANSFORM CMAKE_HIP_ARCHITECTURES PREPEND --offload-arch= OUTPUT_VARIABLE architectures)
  separate_arguments(user_flags UNIX_COMMAND "${CMAKE_HIP_FLAGS}")
  set(objects)
  foreach(source ${unfused} ${fused} ${here}/runtime.cu)
    get_filename_component(name ${source} NAME_WE)
    set(object ${CMAKE_CURRENT_BINARY_DIR}/${name}.hip.o)
    add_custom_command(
      OUTPUT ${object}
      COMMAND ${CMAKE_COMMAND} -E env HIP_PLATFORM=amd
              ${HIPCC} -std=c++17 -O3 -fPIC -fvisibility=hidden ${architectures} ${user_flags}
              -ffp-contract=$<IF:$<STREQUAL:${source},${fused}>,fast,off>
              -MD -MF ${object}.d -c ${source} -o ${object}
      DEPENDS ${source}
      DEPFILE ${object}.d
      VERBATIM)
    list(APPEND objects ${object})
  endforeach()
  add_library(pgop_gpu STATIC ${objects})
  set_target_properties(pgop_gpu PROPERTIES LINKER_LANGUAGE CXX)
  target_link_libraries(pgop_gpu PUBLIC ${HIP_RUNTIME})
  set_target_properties(_core PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
elseif(runtime STREQUAL "HOST")
  add_library(pgop_gpu STATIC ${unfused} ${fused} ${here}/runtime_on_host.cpp)
  set_source_files_properties(${unfused} ${fused} PROPERTIES LANGUAGE CXX)
else()
  message(FATAL_ERROR "HOOMD_PGOP_GPU is '${HOOMD_PGOP_GPU}'; it takes CUDA, HIP or OFF")
endif()

target_link_libraries(pgop_gpu PUBLIC pgop)
target_sources(_core PRIVATE cpp/python/gpu.cpp)
target_compile_definitions(_core PRIVATE PGOP_WITH_GPU)
target_link_libraries(_core PRIVATE pgop_gpu)
