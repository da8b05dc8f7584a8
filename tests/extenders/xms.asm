%include "support/guest.inc"
%include "xms.inc"

; describe LENGTH, SOURCE HANDLE, SOURCE OFFSET, TARGET HANDLE, TARGET OFFSET
; With handle 0 the offset is one in this program.
%macro describe 5
        mov dword [request], %1
        one_end request + 4, %2, %3
        one_end request + 10, %4, %5
        mov si, request
%endmacro
%macro one_end 3
        push word %2
        pop word [%1]
        mov dword [%1 + 2], %3
  %ifidn %2, 0
        mov [%1 + 4], cs
  %endif
%endmacro

%macro expect_wrap 1.nolist
        push 0FFFFh
        pop es
        push 0
        pop fs
        mov byte [fs:4F0h], 1
        mov byte [es:500h], 2
        expect byte [fs:4F0h], 1 + %1
        xms 7
        expect ax, 1 - %1
%endmacro

        mov ax, 4300h
        int 2Fh
        expect al, 80h
        find_xms
        xms 0
        expect ax, 300h
        expect dx, 1
        xms_fails 20h, 80h

        mov ah, 88h
        int 15h
        expect ax, 0
        mov ax, 0E801h
        int 15h
        expect ax, 0
        expect bx, 0
        mov eax, 0E820h
        mov edx, 534D4150h              ; SMAP
        xor ebx, ebx
        mov ecx, 20
        mov di, 8000h
        int 15h
        expect_that c

; The HMA and A20.
        mov dx, 0FFFFh
        xms_works 1
        xms_fails 1, 91h
        expect_wrap 1
        xms_works 3
        expect_wrap 0
        xms_works 5
        xms_fails 4, 94h
        expect_wrap 0
        xms_works 6
        expect_wrap 1
        xms_works 2
        xms_fails 2, 93h

; Blocks. A20 is off, and the first one starts at an odd mebibyte.
        xms 88h
        expect eax, 63 * 1024 - 64
        expect ecx, 64 * 1024 * 1024 - 1
        mov dx, 100
        xms_works 9
        mov [first], dx
        mov dx, 1
        xms_works 9
        mov [second], dx
        xms 8
        expect dx, 63 * 1024 - 64 - 101
        mov edx, 64 * 1024
        xms_fails 89h, 0A0h

        describe 8, 0, text, [first], 100 * 1024 - 8
        xms_works 0Bh
        describe 100 * 1024 - 2, [first], 2, [first], 0
        xms_works 0Bh
        describe 10, 0, text, [first], 100 * 1024 - 8
        xms_fails 0Bh, 0A7h
        describe 3, 0, text, [first], 0
        xms_fails 0Bh, 0A7h
        describe 2, 77, 0, [first], 0
        xms_fails 0Bh, 0A3h
        describe 2, [first], 0, [second], 2000
        xms_fails 0Bh, 0A6h

        mov dx, [first]
        xms_works 0Ch
        expect dx, 11h
        expect bx, 0
        xms_works 6
        expect_wrap 0
        mov dx, [first]
        xms_fails 0Ah, 0ABh
        xms_fails 0Fh, 0ABh
        xms_works 0Eh
        expect bx, 100h + 126
        expect dx, 100
        mov dx, [first]
        xms_works 0Dh
        xms_fails 0Dh, 0AAh

; The second block is in the way, so the first moves with its contents.
        mov bx, 5000
        xms_works 0Fh
        describe 8, [first], 100 * 1024 - 10, 0, copy
        xms_works 0Bh
        expect dword [copy], 'exte'
        expect dword [copy + 4], 'nded'

        mov dx, [first]
        xms_works 0Ch
        mov edx, -1
        mov dx, [first]
        xms_works 8Eh
        expect bh, 1
        expect cx, 126
        expect edx, 5000
        mov dx, [first]
        xms_works 0Dh
        xms_works 0Ah
        xms_fails 0Ah, 0A2h
        mov dx, [second]
        xms_works 0Ah
        xms 8
        expect ax, 63 * 1024 - 64

; Upper memory.
        mov dx, 0FFFFh
        xms_fails 10h, 0B0h
        xms_works 10h
        cmp bx, 0C800h
        expect_that ae
        mov es, bx
        mov word [es:0], 1234h
        expect word [es:0], 1234h
        mov dx, bx
        mov bx, 10h
        xms_works 12h
; A block that cannot grow stays as it is, and leaves the rest to others.
        mov bx, 0FFFFh
        xms_fails 12h, 0B0h
        mov dx, 100h
        xms_works 10h
        mov dx, es
        xms_works 11h
        xms_fails 11h, 0B2h
        pass

first:  dw 0
second: dw 0
text:   db "extended"
copy:   times 8 db 0
request:
        times 16 db 0
