%define WIDTH 4
%include "client.inc"

        mov ebx, 12345678h
        mov al, [ebx]
        pass
