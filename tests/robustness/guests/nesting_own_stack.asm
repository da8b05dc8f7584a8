%define CALLS 1024
%define OWN_STACK 1
%include "nesting.inc"
