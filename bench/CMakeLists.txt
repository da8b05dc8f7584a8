find_package(benchmark REQUIRED)
find_program(NASM nasm REQUIRED)

add_executable(bench benchmarks.cpp laps.cpp)
target_link_libraries(bench PRIVATE turbo86_machine benchmark::benchmark)
set_target_properties(bench PROPERTIES OUTPUT_NAME benchmarks
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

set(programs ${CMAKE_CURRENT_BINARY_DIR}/guests)
file(MAKE_DIRECTORY ${programs})
file(GLOB sources CONFIGURE_DEPENDS guests/*)

# cases(GROUP "MODE..." CASE...): a program for each case in each mode. A case is the macro
# case_CASE in guests/*.inc, and the modes are those of guests/frame.asm.
function(cases group modes)
    separate_arguments(modes)
    foreach(case ${ARGN})
        foreach(mode ${modes})
            set(program ${programs}/${group}-${case}-${mode}.com)
            add_custom_command(
                OUTPUT ${program}
                COMMAND ${NASM} -Werror -I${CMAKE_CURRENT_SOURCE_DIR}/guests/ -DCASE=case_${case}
                        -DMODE=${mode} -o ${program} ${CMAKE_CURRENT_SOURCE_DIR}/guests/frame.asm
                DEPENDS ${sources})
            target_sources(bench PRIVATE ${program})
            set_property(GLOBAL APPEND_STRING PROPERTY bench_names "\"${group}/${case}/${mode}\",\n")
        endforeach()
    endforeach()
endfunction()

cases(instructions "real flat" arithmetic carry_chain moves memory shifts multiply divide bits
      stack flags decimal branches)
cases(modes "real v86 protected16 flat paged based unaligned" loop)
cases(dispatch "real flat" switch indirect_calls)
cases(calls "real flat" near_calls recursion)
cases(calls "real v86 protected16 flat" far_calls)
cases(segments "real v86 protected16 flat" segment_loads far_pointers)
cases(strings "real flat" long_moves short_moves long_fills scans comparisons lods_stos)
cases(x87 "real flat" x87_arithmetic x87_comparisons x87_conversions x87_transcendentals)
cases(interrupts "real protected16 flat" interrupts divide_errors)
cases(services "real" dos_calls bios_calls port_writes)
cases(dpmi "dpmi" dpmi_calls dos_calls real_mode_calls segment_loads)
cases(paging "paged" page_faults same_directory alternating_directories remapped_page)
cases(video "real" planar_stores planar_copies planar_fills linear_stores)
cases(self_modification "real flat" patched_immediate patched_displacement patched_opcode
      patched_branch unchanged_store overlays store_beside_code stack_beside_code)

# These are timed as whole runs: see kGroups in benchmarks.cpp.
cases(start_up "real dpmi" nothing)
cases(translation "flat" code_once)
cases(scaling "flat" code_x1 code_x10 blocks_x1 blocks_x10 invalidations_x1 invalidations_x10
      memory_x1 memory_x10)
cases(full_cache "flat" code_x10)

get_property(names GLOBAL PROPERTY bench_names)
file(GENERATE OUTPUT names.inc CONTENT "${names}")
target_include_directories(bench PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_compile_definitions(bench PRIVATE GUEST_DIR="${programs}")

add_test(NAME Benchmarks.GiveTheSameResultsOnBothEngines COMMAND bench --benchmark_min_time=0)
