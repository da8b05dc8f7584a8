; Calls to the XMS driver.

%macro find_xms 0
        push es
        mov ax, 4310h
        int 2Fh
        mov [xms_entry], bx
        mov [xms_entry + 2], es
        pop es
%endmacro

%macro xms 1
        mov ah, %1
        call far [xms_entry]
%endmacro

%macro xms_works 1.nolist
        xms %1
        expect ax, 1
%endmacro

; xms_fails CALL, ERROR
%macro xms_fails 2.nolist
        xms %1
        expect ax, 0
        expect bl, %2
%endmacro

        section .data
xms_entry:
        dd 0
        section .text
