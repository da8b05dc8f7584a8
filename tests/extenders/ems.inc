; Calls to the EMS driver.

; ems AX [, STATUS]
%macro ems 1-2.nolist 0
        mov ax, %1
        int 67h
        expect ah, %2
%endmacro
