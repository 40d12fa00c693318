cmake_minimum_required(VERSION 3.26)
project(cliff_sim LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

option(CLIFFSIM_WERROR "Treat warnings as errors" OFF)
option(CLIFFSIM_EMULATE_GFNI "Run the AVX-512/GFNI kernel through SIMDe, to test it on any AVX2 processor" OFF)
option(CLIFFSIM_QUICK "Make a sanitizer build that compiles in a fraction of the time" OFF)
set(CLIFFSIM_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined or thread")

find_package(Threads REQUIRED)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)

if(CLIFFSIM_SANITIZE)
  add_compile_options(-fsanitize=${CLIFFSIM_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer -O1 -g1)
  if(CLIFFSIM_QUICK)
    # These checks on every pointer multiply the size of the code, and AddressSanitizer catches most of the same.
    add_compile_options(-Og -fno-sanitize=null,alignment,vptr,pointer-overflow,object-size
                        --param=asan-instrumentation-with-call-threshold=0)
  endif()
  add_link_options(-fsanitize=${CLIFFSIM_SANITIZE})
  set(KEEP_SYMBOLS NOSTRIP)
endif()

# Each folder of src/modules/ binds one Python module. The other sources form a library, from which each module
# takes what it calls. The readers and the builder are compiled into their module instead, for inlining across files.
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS src/*.cpp)
file(GLOB_RECURSE reader_sources CONFIGURE_DEPENDS src/formats/*.cpp src/circuit/builder/*.cpp)
list(REMOVE_ITEM library_sources ${reader_sources})
file(GLOB_RECURSE binding_sources CONFIGURE_DEPENDS src/modules/*.cpp)
list(REMOVE_ITEM library_sources ${binding_sources})
add_library(common STATIC ${library_sources})
target_include_directories(common PUBLIC src)
target_link_libraries(common PUBLIC Threads::Threads)
if(CLIFFSIM_EMULATE_GFNI)
  target_compile_definitions(common PRIVATE CLIFF_EMULATE_GFNI)
  target_compile_options(common PRIVATE -Wno-psabi)
endif()
if(MSVC)
  target_compile_options(common PUBLIC /W3 /utf-8 $<$<BOOL:${CLIFFSIM_WERROR}>:/WX>)
else()
  # A fused multiply-add rounds differently, so results would depend on the instruction set.
  target_compile_options(common PUBLIC -ffp-contract=off)
  target_compile_options(common PUBLIC -Wall -Wextra $<$<BOOL:${CLIFFSIM_WERROR}>:-Werror>)
endif()

foreach(module reading clifford near_clifford magic equivalence)
  file(GLOB module_sources CONFIGURE_DEPENDS src/modules/${module}/*.cpp)
  nanobind_add_module(${module} STABLE_ABI NOMINSIZE NB_SUPPRESS_WARNINGS ${KEEP_SYMBOLS} ${module_sources})
  target_link_libraries(${module} PRIVATE common)
  install(TARGETS ${module} LIBRARY DESTINATION cliff_sim/_native)
endforeach()
target_sources(reading PRIVATE ${reader_sources})

# Most of the time to compile goes to the same headers and templates again and again, so each folder is compiled
# as one file, in half the time. Private names must then differ within a folder, apart from the files named here.
if(CMAKE_UNITY_BUILD OR NOT DEFINED CMAKE_UNITY_BUILD)
  foreach(source ${library_sources} ${reader_sources} ${binding_sources})
    if(NOT source MATCHES "/(kernel_[a-z0-9]+|witness)[.]cpp$")
      string(REGEX REPLACE ".*/([^/]+)/([^/]+)/[^/]+$" "\\1_\\2" folder ${source})
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
    endif()
  endforeach()
  set_target_properties(common reading clifford near_clifford magic equivalence
                        PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
endif()

# The scanner's time goes to many small calls between its files.
include(CheckIPOSupported)
check_ipo_supported(RESULT can_inline_across_files)
if(can_inline_across_files AND NOT DEFINED CMAKE_INTERPROCEDURAL_OPTIMIZATION
   AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND NOT CLIFFSIM_SANITIZE)
  set_property(TARGET reading PROPERTY INTERPROCEDURAL_OPTIMIZATION ON)
  target_compile_options(reading PRIVATE --param=inline-unit-growth=200)
  target_link_options(reading PRIVATE --param=inline-unit-growth=200)
endif()
