; 32-bit code, with segments of 4 GiB.
%define WIDTH 4
%include "stage_client.inc"

%macro widen 1
        mov cx, 0FFFFh
        mov dx, cx
        dpmi 0008h
        mov cx, 0C000h + %1             ; Pages, and 32 bits.
        dpmi 0009h
%endmacro

        mov bx, cs
        dpmi 000Ah
        mov bx, ax
        widen 0FBh
        push ebx
        push dword STAGE_END
        mov bx, ds
        widen 0F3h
        o32 retf

        end_stage
