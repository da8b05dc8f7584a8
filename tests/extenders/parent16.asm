%define WIDTH 2
%include "parent.inc"
