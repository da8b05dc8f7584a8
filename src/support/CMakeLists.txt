find_path(UTFCPP_HEADERS utf8cpp/utf8/checked.h REQUIRED)

turbo86_library(support Threads::Threads ${CMAKE_DL_LIBS})
target_include_directories(turbo86_support SYSTEM PRIVATE ${UTFCPP_HEADERS})
# fmt is compiled in (format.cpp): each shared library adds to the start-up time.
