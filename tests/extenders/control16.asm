%define WIDTH 2
%include "control.inc"
