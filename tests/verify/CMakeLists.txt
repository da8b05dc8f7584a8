turbo86_test(verify turbo86_verify turbo86_test_support)
target_compile_definitions(verify_test PRIVATE REPRODUCER_DIR="${CMAKE_CURRENT_SOURCE_DIR}/reproducers")

add_test(NAME PlantedFaults.StillFitTheSources
         COMMAND ${PROJECT_SOURCE_DIR}/tools/plant_faults.py --check)
