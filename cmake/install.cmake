# What `cmake --install` and CPack deliver.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# The library is turbo86_machine and all of ours that it needs, as one archive.
set(pending turbo86_machine)
set(seen turbo86_options)
set(objects)
set(dependencies)
while(pending)
    list(POP_FRONT pending part)
    if(part IN_LIST seen)
        continue()
    endif()
    list(APPEND seen ${part})
    if(part MATCHES "^turbo86_")
        list(APPEND objects $<TARGET_OBJECTS:${part}>)
        get_target_property(needs ${part} LINK_LIBRARIES)
        list(APPEND pending ${needs})
    else()
        list(APPEND dependencies ${part})
    endif()
endwhile()

add_library(library STATIC ${objects})
add_library(turbo86::turbo86 ALIAS library)
set_target_properties(library PROPERTIES OUTPUT_NAME turbo86 EXPORT_NAME turbo86
                      LINKER_LANGUAGE CXX)
target_link_libraries(library PRIVATE ${dependencies})
target_compile_features(library INTERFACE cxx_std_20)
target_include_directories(library INTERFACE
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src/machine/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

set(package ${CMAKE_CURRENT_LIST_DIR}/package)
add_custom_command(
    OUTPUT turbo86.1
    COMMAND bash ${package}/manual.sh $<TARGET_FILE:turbo86> turbo86.1
    DEPENDS turbo86 ${package}/manual.sh)
add_custom_target(manual ALL DEPENDS turbo86.1)
write_basic_package_version_file(turbo86-config-version.cmake COMPATIBILITY SameMajorVersion)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/turbo86)
install(TARGETS turbo86)
install(TARGETS library EXPORT turbo86-targets)
install(EXPORT turbo86-targets NAMESPACE turbo86:: DESTINATION ${package_dir})
install(FILES ${package}/turbo86-config.cmake ${PROJECT_BINARY_DIR}/turbo86-config-version.cmake
        DESTINATION ${package_dir})
install(DIRECTORY src/machine/include/ TYPE INCLUDE)
install(FILES ${PROJECT_BINARY_DIR}/turbo86.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${package}/completion.bash RENAME turbo86
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)
install(FILES examples/mandel.asm ${PROJECT_BINARY_DIR}/mandel.com ${PROJECT_BINARY_DIR}/mandel.map
        DESTINATION ${CMAKE_INSTALL_DATADIR}/turbo86/examples)
install(DIRECTORY examples/embed DESTINATION ${CMAKE_INSTALL_DATADIR}/turbo86/examples)

set(CPACK_GENERATOR DEB)
set(CPACK_SOURCE_GENERATOR "")
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_PACKAGE_CONTACT "The turbo86 maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "runs DOS programs as Unix commands, at native speed")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "A dynamic binary translator for 16-bit and 32-bit x86, with a PC and a DOS of its\nown, a profiler, and a C++ library for embedding it.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION otherosfs)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Loaded on demand, so dpkg-shlibdeps cannot see them.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libzydis4.0, libpng16-16")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libsdl2-2.0-0, libadplug-2.3.3-0")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS libasmjit-dev)
include(CPack)
