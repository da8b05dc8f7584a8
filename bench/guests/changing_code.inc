; Cases that change their own code, and those that make much of it. A lap leaves the code as it
; found it, or writes it afresh.

%macro case_patched_immediate 0
        rounds 5000
        mov [.patched - WORD_BYTES], xbp
        add xax, 1234h
.patched:
        xor xdx, xax
        again
%endmacro

%macro case_patched_displacement 0
        rounds 5000
        mov xcx, xbp
        and xcx, 3Fh
        add xcx, data
        mov [.patched - WORD_BYTES], xcx
        add xax, [data]
.patched:
        again
%endmacro

ADD_TO_SUB equ 28h      ; The bits in which their opcodes differ.

%macro case_patched_opcode 0
        rounds 2000
        xor byte [.patched], ADD_TO_SUB
.patched:
        add xax, xbp
        rol xax, 1
        again
%endmacro

%macro case_patched_branch 0
        rounds 2000
        xor byte [.near - 1], .far - .near
        jmp short .near
.near:  add xax, xbp
.far:   rol xax, 1
        again
%endmacro

%macro case_unchanged_store 0
        rounds 5000
        mov byte [.patched], 90h
.patched:
        nop
        add xax, xbp
        again
%endmacro

; Two routines take turns in one place, and each runs 50 rounds there.
%macro case_overlays 0
        rounds 100
        mov xsi, xbp
        and xsi, 1
        shl xsi, 4
        add xsi, .first
        mov xdi, .place
        mov xcx, 16
        rep movsb
        mov cl, 50
        call .place
        again
        ret
        align 16
.first: add xax, xcx
        rol xax, 1
        loop .first
        ret
        align 16
.second:
        sub xdx, xax
        loop .second
        ret
        align 16
.place: times 16 ret
%endmacro

%macro case_store_beside_code 0
        mov [round.variable], xax
        rounds 10000
        add [.variable], xbp
        xor xdx, [.variable]
        again
        ret
.variable:
        dd 0
%endmacro

%macro case_stack_beside_code 0
        mov xdi, xsp
        mov xsp, round.stack
        rounds 5000
        push xbp
        call .leaf
        pop xcx
        again
        mov xsp, xdi
.leaf:  add xax, xbp
        ret
        align 4
        times 4 dd 0
.stack:
%endmacro

; copies COUNT, ROUNDS, PIECE: makes one routine of so many copies of a piece, and calls it.
%macro copies 3
        mov edi, HIGH_MEMORY
        mov ebp, %1
.copy:  mov esi, piece
        mov ecx, piece_end - piece
        rep movsb
        dec ebp
        jnz .copy
        mov byte [edi], 0C3h    ; RET
        mov esi, data
        rounds %2
        mov edi, HIGH_MEMORY
        call edi
        again
        ret
piece:  %3
piece_end:
%endmacro

%macro mixed_piece 0
        mov ecx, [esi + 8]
        add eax, ecx
        push eax
        lea edx, [eax + ebx * 2 + 7]
        shr edx, 3
        mov [esi + 12], dl
        imul ebx, edx, 13
        movzx ecx, word [esi + 12]
        xor [esi + 8], ebx
        pop edx
        test ebp, ebp
        jz .skip
        sub eax, edx
        add eax, ebp
.skip:  rol eax, 1
        inc ebx
%endmacro

%macro blocks_piece 0
        call .leaf
        test ebp, ebp
        jnz .next
.leaf:  add eax, ebp
        ret
.next:
%endmacro

; Gets hot, and then changes itself. EDI follows the copies.
%macro invalidating_piece 0
        mov ecx, 200
.hot:   add eax, ecx
        rol eax, 1
        loop .hot
        xor byte [edi + .hot - piece], ADD_TO_SUB
        add edi, strict dword piece_end - piece
%endmacro

%macro case_code_once 0
        copies 2000, 1, mixed_piece
%endmacro

%macro case_code_x1 0
        copies 300, 100, mixed_piece
%endmacro
%macro case_code_x10 0
        copies 3000, 100, mixed_piece
%endmacro

%macro case_blocks_x1 0
        copies 1000, 100, blocks_piece
%endmacro
%macro case_blocks_x10 0
        copies 10000, 100, blocks_piece
%endmacro

%macro case_invalidations_x1 0
        copies 200, 4, invalidating_piece
%endmacro
%macro case_invalidations_x10 0
        copies 2000, 4, invalidating_piece
%endmacro

%macro sweep_mebibytes 1
        rounds 4
        mov edi, HIGH_MEMORY
.next:  add [edi], ebp
        add eax, [edi]
        add edi, 64
        cmp edi, HIGH_MEMORY + (%1 << 20)
        jb .next
        again
%endmacro
%macro case_memory_x1 0
        sweep_mebibytes 3
%endmacro
%macro case_memory_x10 0
        sweep_mebibytes 30
%endmacro
