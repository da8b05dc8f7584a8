%define WIDTH 4
%include "loader.inc"
