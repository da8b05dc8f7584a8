%define WIDTH 2
%include "memory.inc"
