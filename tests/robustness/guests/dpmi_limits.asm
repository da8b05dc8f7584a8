; Takes every callback, and then every descriptor.
%define WIDTH 2
%include "extenders/client.inc"

%define ENTRIES 8192
%define RESERVED 16                     ; For call 000Dh.
%define AT_START 5                      ; Code, data, PSP, environment and the locked stack.

        mov bp, 64
        mov si, on_callback
        mov di, callback_registers
        push cs
        pop ds
another_callback:
        dpmi 0303h
        dec bp
        jnz another_callback
        dpmi_fails 0303h, 8015h
        push es
        pop ds

; The last one leads to its procedure.
        mov [registers + real.cs], cx
        mov [registers + real.ip], dx
        mov di, registers
        xor cx, cx
        dpmi 0301h
        expect word [registers + real.ax], 77
        mov cx, [registers + real.cs]
        dpmi 0304h

; Each callback has a descriptor for its caller's stack.
        mov bp, ENTRIES - RESERVED - AT_START - 63
        lea cx, [bp + 1]
        dpmi_fails 0000h, 8011h
        mov cx, 1
another_descriptor:
        dpmi 0000h
        dec bp
        jnz another_descriptor
        expect ax, 0FFFFh
        dpmi_fails 0000h, 8011h
        dpmi_fails 0303h, 8011h

        mov bx, 0FFFFh
        dpmi 0001h
        mov bx, ds
        dpmi 000Ah
        mov es, ax
        expect word [es:registers + real.ax], 77
        pass

on_callback:
        lodsw
        mov [es:di + real.ip], ax
        lodsw
        mov [es:di + real.cs], ax
        mov [es:di + real.sp], si
        mov word [es:di + real.ax], 77
        iret

callback_registers:
        times real_size db 0
