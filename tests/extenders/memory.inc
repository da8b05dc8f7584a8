; Descriptors and memory blocks.
%include "client.inc"

        mov ax, 1686h
        int 2Fh
        expect ax, 0
        dpmi 0400h
        expect ax, 90
        expect dx, 0870h

        mov es, [psp]
        expect word [es:0], 20CDh
        mov es, [es:2Ch]
        xor di, di
        mov al, '='
        mov cx, 16
        repne scasb
        expect_that e

        mov cx, 600                     ; More than a page of them.
        dpmi 0000h
        add ax, 599 * 8
        mov [selector], ax

; A block, and a segment for it. A change shows at once in a register that holds the selector.
        mov bx, 1
        mov cx, 1
        dpmi 0501h
        test cx, 0FFFh
        expect_that z
        mov [handle], di
        mov [handle + 2], si
        mov [address], cx
        mov [address + 2], bx
        mov es, [selector]
        call point_at_block
        xor cx, cx
        mov dx, 0FFFFh
        dpmi 0008h
        mov word [es:0FFFEh], 1234h
        dpmi 0006h
        expect dx, [address]
        mov cx, 10h
        xor dx, dx
        dpmi_fails 0008h, 8021h
        mov cx, 0092h
        dpmi_fails 0009h, 8021h

; It grows in place until another is in the way, and keeps its contents either way.
        mov bx, 2
        call resize
        expect cx, [address]
        expect bx, [address + 2]
        xor bx, bx
        mov cx, 1
        dpmi 0501h
        mov bx, 3
        call resize
        cmp bx, [address + 2]
        expect_that a
        call point_at_block
        expect word [es:0FFFEh], 1234h
        mov bx, 1000h
        dpmi_fails 0501h, 8013h
        mov di, [handle]
        mov si, [handle + 2]
        dpmi 0502h
        dpmi_fails 0502h, 8023h

        mov bx, [selector]
        dpmi 0001h
        mov ax, es
        expect ax, 0
        dpmi_fails 0001h, 8022h
        mov bx, 0008h
        dpmi_fails 0007h, 8022h
        mov bx, 0017h
        dpmi 000Dh
        dpmi_fails 000Dh, 8011h

%if WIDTH == 4
; A block at an address of the client's choice, whose pages are all committed.
        push ds
        pop es
        mov ebx, 400000h
        mov ecx, 2000h
        mov edx, 1
        dpmi 0504h
        expect ebx, 400000h
        dpmi_fails 0504h, 8012h
        xor ebx, ebx
        mov ecx, 2
        mov edx, buffer
        dpmi 0506h
        expect dword [buffer], 00090009h
        dpmi 0507h
        mov byte [buffer + 2], 0
        dpmi_fails 0507h, 8001h
        expect ecx, 1
%endif

; Copies and aliases.
        push ds
        pop es
        mov xdi, buffer
        mov bx, cs
        dpmi 000Bh
        expect byte [buffer + 5], 0FBh
        mov bx, 0017h
        dpmi 000Ch
        call 0017h:far_routine
        expect ax, 0017h
        dpmi 000Ah
        mov es, ax
        mov word [es:buffer], 55
        expect word [buffer], 55

        mov bx, 40h
        dpmi 0002h
        mov dx, ax
        dpmi 0002h
        expect ax, dx
        mov es, ax
        mov dx, [es:13h]
        mov es, bx
        expect [es:13h], dx

; Conventional memory, with a selector for each 64 KiB if the client is a 16-bit one.
        mov bx, 0FFFFh
        dpmi_fails 0100h, 8
        mov bx, 10h
        dpmi 0100h
        mov bp, ax
        mov bx, 1800h
        dpmi 0102h
        push dx
%if WIDTH == 2
        add dx, 8
        mov es, dx
        mov word [es:2], 4321h
%else
        mov es, dx
        mov word [es:dword 10002h], 4321h
%endif
        lea bx, [bp + 1000h]
        dpmi 0002h
        mov es, ax
        expect word [es:2], 4321h
        pop dx
        dpmi 0101h
        dpmi_fails 0101h, 8022h
        pass

resize: xor cx, cx
        mov di, [handle]
        mov si, [handle + 2]
        dpmi 0503h
        mov [handle], di
        mov [handle + 2], si
        ret

point_at_block:
        mov dx, cx
        mov cx, bx
        mov bx, es
        dpmi 0007h
        ret

far_routine:
        mov ax, cs
        retf

selector:
        dw 0
handle: dd 0
address:
        dd 0
buffer: times 8 db 0
