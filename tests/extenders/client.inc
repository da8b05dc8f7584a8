; Makes the program a DPMI client whose offsets have WIDTH bytes. Its code stays 16-bit, and with a
; width of 2 runs on a 286. DS, ES and SS then all hold the program's data.

%include "support/guest.inc"

%if WIDTH == 4
  %define xax eax
  %define xbx ebx
  %define xcx ecx
  %define xdx edx
  %define xsi esi
  %define xdi edi
  %define xsp esp
  %define xbp ebp
  %define slot dword
  %define wide o32
%else
  %define xax ax
  %define xbx bx
  %define xcx cx
  %define xdx dx
  %define xsi si
  %define xdi di
  %define xsp sp
  %define xbp bp
  %define slot word
  %define wide o16
%endif

struc real
  .di:  resd 1
  .si:  resd 1
  .bp:  resd 2
  .bx:  resd 1
  .dx:  resd 1
  .cx:  resd 1
  .ax:  resd 1
  .flags: resw 1
  .es:  resw 1
  .ds:  resw 3
  .ip:  resw 1
  .cs:  resw 1
  .sp:  resw 1
  .ss:  resw 1
endstruc

%macro dpmi 1.nolist
        mov ax, %1
        int 31h
        expect_that nc
%endmacro

; dpmi_fails CALL, ERROR
%macro dpmi_fails 2.nolist
        mov ax, %1
        int 31h
        expect_that c
        expect ax, %2
%endmacro

%macro dos 1.nolist
        mov ax, %1
        int 21h
        expect_that nc
%endmacro

        mov [paragraph], cs
        mov ah, 4Ah
        mov bx, 1000h
        int 21h
        mov ax, 1687h
        int 2Fh
        expect ax, 0
        push es
        push di
        mov bx, si
        dos 4800h
        mov es, ax
        mov ax, WIDTH / 4
        mov bp, sp
        call far [bp]
        expect_that nc
        mov [psp], es
        mov [data], ds
        push ds
        pop es
        dpmi 0306h
        mov [to_protected], cx
        mov [to_protected + 2], bx
        mov [to_real], xdi
        mov [to_real + WIDTH], si
        jmp client_start

; A failure is reported from real mode.
client_fail:
        mov bp, ax
        mov dx, cs
        cmp dx, [cs:paragraph]
        je .real
        mov dx, [cs:paragraph]
        mov si, dx
        mov xbx, 0FF00h
        mov xdi, .real
        wide jmp far [cs:to_real]
.real:  mov ax, bp
        jmp guest_fail

%unmacro fail 0.nolist
%macro fail 0.nolist
        mov ax, __?LINE?__
        jmp client_fail
%endmacro

paragraph:
        dw 0
psp:    dw 0
data:   dw 0
to_protected:
        dd 0
to_real:
        dd 0, 0
registers:
        times real_size db 0

client_start:
