%define CALLS 2 * 15
%define OWN_STACK 0
%include "nesting.inc"
