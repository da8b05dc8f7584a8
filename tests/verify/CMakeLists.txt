turbo86_test(verify turbo86_verify turbo86_test_support)

add_test(NAME PlantedFaults.StillFitTheSources
         COMMAND ${PROJECT_SOURCE_DIR}/tools/plant_faults.py --check)
