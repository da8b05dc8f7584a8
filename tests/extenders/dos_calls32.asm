%define WIDTH 4
%include "dos_calls.inc"
