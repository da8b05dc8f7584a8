%define WIDTH 2
%include "loader.inc"
