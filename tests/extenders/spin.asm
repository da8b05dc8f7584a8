%define WIDTH 4
%include "client.inc"

        jmp $
