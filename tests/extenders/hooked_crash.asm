; A client that crashes inside its timer handler, with memory allocated and vectors taken.
%define WIDTH 4
%include "client.inc"

        mov bx, 10h
        xor cx, cx
        dpmi 0501h
        mov bl, 1Ch
        mov cx, cs
        mov edx, on_tick
        dpmi 0205h
wait_for_tick:
        hlt
        jmp wait_for_tick

on_tick:
        ud2
