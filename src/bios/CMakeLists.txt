turbo86_library(bios turbo86_services turbo86_devices)

# The public-domain VGA fonts are cut out of SeaBIOS's video ROM.
find_file(TURBO86_VGA_ROM vgabios-stdvga.bin PATHS /usr/share/seabios /usr/share/qemu
          DOC "SeaBIOS's video ROM, from Debian's seabios package" REQUIRED)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${TURBO86_VGA_ROM})
file(READ ${TURBO86_VGA_ROM} rom HEX)

# A font is known by its first two characters: a blank, then the face that is given here.
function(extract_font height face)
    string(REPEAT "00" ${height} blank)
    string(FIND "${rom}" "${blank}${face}" start)
    if(start EQUAL -1)
        message(FATAL_ERROR "${TURBO86_VGA_ROM} holds no 8x${height} font")
    endif()
    math(EXPR digits "2 * 256 * ${height}")
    string(SUBSTRING "${rom}" ${start} ${digits} font)
    string(REGEX REPLACE "(..)" "0x\\1," font "${font}")
    file(CONFIGURE OUTPUT fonts/font_8x${height}.inc CONTENT "${font}\n")
endfunction()

extract_font(8 7e81a581bd99817e)
extract_font(14 00007e81a58181bd99817e000000)
extract_font(16 00007e81a58181bd9981817e00000000)
target_include_directories(turbo86_bios PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
