; Cases for interrupts, services, paging and video memory.

%macro case_nothing 0
%endmacro

%macro case_interrupts 0
  %define HANDLER round.handler
        rounds 5000
        int TEST_VECTOR
        again
        ret
.handler:
        add xax, xbp
        iret
%endmacro

%macro case_divide_errors 0
  %define HANDLER round.handler
        rounds 500
        xor xbx, xbx
        xor xdx, xdx
        div xbx
        again
        ret
.handler:
        inc xbx
        inc xsi
        iret
%endmacro

%macro case_dos_calls 0
        rounds 500
        mov ah, 19h             ; The current drive
        int 21h
        add bl, al
        again
%endmacro

%macro case_bios_calls 0
        rounds 500
        int 12h                 ; The size of memory
        add bx, ax
        again
%endmacro

%macro case_port_writes 0
        mov dx, 3C4h            ; The VGA sequencer's index
        rounds 2000
        mov ax, bp
        and al, 3
        out dx, al
        in al, dx
        add bl, al
        again
%endmacro

%macro case_dpmi_calls 0
        rounds 500
        mov ax, 0006h           ; A segment's base
        mov bx, ds
        int 31h
        adc si, cx
        again
%endmacro

%macro case_real_mode_calls 0
  %assign SAVED_AX 1Ch
        mov di, data + CHECKED_BYTES
        rounds 500
        mov ax, 0300h           ; A real-mode interrupt
        mov bx, 12h
        xor cx, cx
        int 31h
        adc si, [di + SAVED_AX]
        again
%endmacro

%define HIGH_ENTRY (PAGE_TABLE + (HIGH_MEMORY >> 12) * 4)

%macro case_page_faults 0
  %define HANDLER round.handler
        rounds 200
        and byte [HIGH_ENTRY], ~PAGE_PRESENT
        invlpg [HIGH_MEMORY]
        mov [HIGH_MEMORY], ebp
        add eax, [HIGH_MEMORY]
        again
        ret
.handler:
        or byte [HIGH_ENTRY], PAGE_PRESENT
        inc ebx
        add esp, 4
        iret
%endmacro

; directory_rounds DIFFERENCE: loads CR3, flipping those bits, and then works on four pages.
%macro directory_rounds 1
        mov edx, cr3
        rounds 200
        xor edx, %1
        mov cr3, edx
  %assign page 0
  %rep 4
        mov [HIGH_MEMORY + page], ebp
        add eax, [HIGH_MEMORY + page]
    %assign page page + 1000h
  %endrep
        again
%endmacro

%macro case_same_directory 0
        directory_rounds 0
%endmacro

%macro case_alternating_directories 0
        directory_rounds DIRECTORY ^ OTHER_DIRECTORY
%endmacro

%macro case_remapped_page 0
        mov edx, cr3
        rounds 200
        xor dword [HIGH_ENTRY], 1000h
        mov cr3, edx
        mov [HIGH_MEMORY], ebp
        add eax, [HIGH_MEMORY + 1000h]
        again
        mov eax, [HIGH_MEMORY + 1000h]
%endmacro

; video MODE: with ES at video memory.
%macro video 1
  %define VIDEO_MODE %1
        push 0A000h
        pop es
%endmacro

%macro vga_register 3
        mov dx, %1
        mov ax, (%3) << 8 | %2
        out dx, ax
%endmacro

%macro byte_stores 0
        xor di, di
        rounds 8000
        mov ax, bp
        mov [es:di], al
        inc di
        again
        add bx, [es:1000]
%endmacro

%macro case_planar_stores 0
        video 12h
        vga_register 3C4h, 2, 0101b     ; The map mask
        byte_stores
%endmacro

%macro case_linear_stores 0
        video 13h
        byte_stores
%endmacro

%macro case_planar_copies 0
        video 12h
        vga_register 3CEh, 5, 0
        mov [es:1000], bl
        vga_register 3CEh, 5, 1         ; Write mode 1 stores the latches.
        xor di, di
        rounds 4000
        mov al, [es:di]
        mov [es:di + 8000], al
        inc di
        again
        add bx, [es:9000]
%endmacro

%macro case_planar_fills 0
        video 12h
        rounds 1000
        mov ax, bp
        xor di, di
        mov cx, 40
        rep stosw
        again
        add bx, [es:10]
%endmacro
