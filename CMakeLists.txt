# Builds the addon under cmake-js, and the WASM module under emcmake. Run scripts/generate.js first.
cmake_minimum_required(VERSION 3.18)
project(multiway CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_FLAGS_RELEASE "-O3 -DNDEBUG")
option(MULTIWAY_WERROR "Treat compiler warnings as errors" OFF)
option(MULTIWAY_SANITIZE "Build the addon with AddressSanitizer and UBSan" OFF)

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS native/generated/sources.txt)
file(STRINGS native/generated/sources.txt KERNEL_SOURCES)

add_compile_options(-Wall -Wextra -ffp-contract=fast -fno-math-errno -fno-trapping-math)
if(MULTIWAY_WERROR)
  add_compile_options(-Werror)
endif()

if(MULTIWAY_SANITIZE)
  set(CMAKE_CXX_FLAGS_RELEASE "-O1 -g1 -fno-omit-frame-pointer")
  string(APPEND CMAKE_CXX_FLAGS " -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all")
endif()

if(EMSCRIPTEN)
  list(FILTER KERNEL_SOURCES EXCLUDE REGEX "thread_pool")
  find_path(EIGEN_INCLUDE Eigen/Core PATHS /usr/include/eigen3 /usr/local/include/eigen3 /opt/homebrew/include/eigen3
            NO_CMAKE_FIND_ROOT_PATH REQUIRED)
  add_executable(multiway ${KERNEL_SOURCES} wasm/entry.cpp wasm/helpers.cpp wasm/runtime.cpp wasm/linalg_eigen.cpp)
  set_target_properties(multiway PROPERTIES SUFFIX .wasm)
  target_include_directories(multiway SYSTEM PRIVATE ${EIGEN_INCLUDE})
  target_compile_definitions(multiway PRIVATE EIGEN_MPL2_ONLY)
  target_compile_options(multiway PRIVATE -msimd128 -fwasm-exceptions -fno-c++-static-destructors -Wno-pass-failed)
  # Inner kernels must stay functions of their own: V8 optimises a function only between calls.
  target_link_options(multiway PRIVATE -msimd128 -fwasm-exceptions --no-entry -sSTANDALONE_WASM -sALLOW_MEMORY_GROWTH
                      -sMAXIMUM_MEMORY=4GB -sINITIAL_MEMORY=1MB -sTOTAL_STACK=512KB
                      -sBINARYEN_EXTRA_PASSES=--one-caller-inline-max-function-size=0)
  # Emscripten refuses -pthread at the link of a standalone module; see wasm/runtime.cpp.
  target_link_options(multiway PRIVATE -Wl,--shared-memory,--import-memory,--no-check-features
                      -Wl,--wrap=pthread_mutex_lock,--wrap=pthread_mutex_unlock,--wrap=sbrk
                      -sERROR_ON_UNDEFINED_SYMBOLS=0 -sWARN_ON_UNDEFINED_SYMBOLS=0)
  target_link_libraries(multiway PRIVATE -ldlmalloc-mt)
  # Under -pthread, LLVM 14 miscompiles a catch by type. Only dispatch.cpp has one, and only the caller's thread runs it.
  get_target_property(THREADED_SOURCES multiway SOURCES)
  list(FILTER THREADED_SOURCES EXCLUDE REGEX "dispatch")
  set_source_files_properties(${THREADED_SOURCES} PROPERTIES COMPILE_OPTIONS -pthread)
else()
  add_library(multiway MODULE ${KERNEL_SOURCES} native/node/binding.cpp native/node/linalg_blas.cpp ${CMAKE_JS_SRC})
  set_target_properties(multiway PROPERTIES PREFIX "" SUFFIX .node)
  target_include_directories(multiway SYSTEM PRIVATE ${CMAKE_JS_INC})
  target_compile_definitions(multiway PRIVATE NAPI_VERSION=8 NAPI_DISABLE_CPP_EXCEPTIONS
                             NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
  find_package(Threads REQUIRED)
  target_link_libraries(multiway PRIVATE Threads::Threads ${CMAKE_JS_LIB})
  if(APPLE)
    target_link_libraries(multiway PRIVATE "-framework Accelerate")
  else()
    # The pthread flavour: the serial one gives wrong products when two threads call it.
    find_library(OPENBLAS NAMES openblasp openblas PATH_SUFFIXES openblas-pthread REQUIRED)
    target_link_libraries(multiway PRIVATE ${OPENBLAS})
    # The pool's threads outlive the worker that loaded the addon, so it must never be unloaded.
    target_link_options(multiway PRIVATE -Wl,-z,nodelete)
  endif()
endif()
