%define WIDTH 4
%include "control.inc"
