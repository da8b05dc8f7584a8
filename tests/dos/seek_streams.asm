; Takes "0123456789" from standard input, and writes "aXcd" if standard output is a file.
        %include "support/guest.inc"

; seek HANDLE, ORIGIN, OFFSET
%macro seek 3
        mov bx, %1
        mov cx, (%3) >> 16 & 0FFFFh
        mov dx, %3
        mov ax, 4200h + %2
        int 21h
%endmacro

%macro expect_next 1.nolist
        mov ah, 3Fh
        xor bx, bx
        mov cx, 2
        mov dx, buffer
        int 21h
        expect word [buffer], %1
%endmacro

%macro put 1
        mov ah, 2
        mov dl, %1
        int 21h
%endmacro

        expect_next '01'
        seek 0, 1, 0
        expect ax, 2
        seek 0, 1, 3
        expect_next '56'
        seek 0, 2, -2
        expect ax, 8
        expect_next '89'
        seek 0, 0, 1
        expect_next '12'

        print "abc"
        seek 1, 1, 0
        expect_that nc
        expect ax, 3
        seek 1, 0, 1
        jc done
        put 'X'
        seek 1, 2, 0
        expect ax, 3
        put 'd'
done:   pass
buffer:
