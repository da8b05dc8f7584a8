; What a program loader asks of the host, as it would of Windows.
%include "client.inc"

%macro no_drive 1.nolist
        mov dl, 9
        mov ah, %1
        int 21h
        expect al, 0FFh
        mov ax, ds
        expect ax, [cs:data]
%endmacro

; A vector that DOS sets is one of protected mode.
        push ds
        push cs
        pop ds
        mov xdx, on_int_60
        mov ax, 2560h
        int 21h
        pop ds
        int 60h
        expect ax, 1234h
        mov bl, 60h
        dpmi 0204h
        expect xdx, on_int_60
        dpmi 0200h
        expect cx, 0

        mov xdx, buffer
        mov ah, 1Ah
        int 21h
        mov es, [psp]
        mov ah, 2Fh
        int 21h
        expect xbx, buffer
        mov ax, es
        expect ax, [data]

; A pointer comes back as a selector, and only if there is one.
        mov dl, 3
        mov ah, 32h
        int 21h
        expect word [xbx + 2], 512
        mov ds, [cs:data]
        no_drive 32h
        no_drive 1Ch
        mov ah, 0C0h
        int 15h
        expect byte [es:xbx + 2], 0FCh

; A block of extended memory keeps its selector and contents as it grows past another.
        mov xbx, 10h
        dos 4800h
        mov es, ax
        mov word [es:0FEh], 5678h
        mov xbx, 1
        dos 4800h
        push ax
        mov xbx, 800h
        dos 4A00h
        expect word [es:0FEh], 5678h
        mov ax, es
        lsl ax, ax
        expect ax, 7FFFh
%if WIDTH == 4
        mov ebx, 1000000h
        mov ah, 4Ah
        int 21h
        expect_that c
        expect ax, 8
        expect word [es:0FEh], 5678h
%endif
        dos 4900h
        pop es
        dos 4900h

; The environment is DOS's own block.
        mov es, [psp]
        mov es, [es:2Ch]
        mov xbx, 1
        dos 4A00h
        dos 4900h

; A block of DOS that cannot grow leaves the rest to others.
        mov bx, 1
        dpmi 0100h
        mov bx, 0FFFFh
        dpmi_fails 0102h, 8
        mov bx, 1000h
        dpmi 0100h

        xor bx, bx
        mov cx, 2000h
        dpmi 0501h
        mov dx, cx
        mov bp, bx
        dpmi 050Ah
        expect bx, bp
        expect cx, dx
        expect si, 0
        expect di, 2000h

; The vendor's entry gives a selector through which descriptors can be written.
        mov xsi, vendor + 1
        mov ax, 168Ah
        int 2Fh
        expect al, 8Ah
        dec xsi
        int 2Fh
        expect al, 0
        mov [buffer], xdi
        mov [buffer + WIDTH], es
        mov ax, 0100h
        wide call far [buffer]
        expect_that nc
        mov es, ax
        mov cx, 1
        dpmi 0000h
        mov bx, ax
        and bl, ~7
        mov word [es:bx], 0ABCh
        lsl ax, ax
        expect ax, 0ABCh

%if WIDTH == 4
; Of CR0, a client can change the coprocessor's bits.
        mov ebx, cr0
        or bl, 4
        and bl, ~1
        mov cr0, ebx
        mov edx, cr0
        and dl, 5
        expect dl, 5
        dpmi 0E00h
        test al, 2
        expect_that nz
%endif
        pass

on_int_60:
        mov ax, 1234h
        wide iret

vendor: db "MS-DOS", 0
buffer:
