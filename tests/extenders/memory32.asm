%define WIDTH 4
%include "memory.inc"
