%define WIDTH 4
%include "parent.inc"
