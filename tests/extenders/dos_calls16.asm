%define WIDTH 2
%include "dos_calls.inc"
