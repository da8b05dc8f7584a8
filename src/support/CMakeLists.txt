turbo86_library(support Threads::Threads ${CMAKE_DL_LIBS})
# fmt is compiled in (format.cpp): each shared library adds to the start-up time.
