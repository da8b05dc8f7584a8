; Cases for the classes of instruction. xsi and xdi start at `data`, and xbp counts the rounds.

%macro case_arithmetic 0
        rounds 10000
        add xax, xbx
        xor xdx, xax
        sub xbx, 7
        and xcx, xdx
        or xcx, xbp
        inc xsi
        neg xdi
        add al, dh
        again
%endmacro

%macro case_carry_chain 0
        rounds 10000
        add xax, xbp
        adc xdx, xbx
        inc xsi
        adc xcx, 0
        sbb xbx, xax
        cmc
        rcl xdi, 1
        again
%endmacro

%macro case_moves 0
        rounds 10000
        mov xcx, xax
        lea xax, [xbx + xsi + 3]
        mov dl, ah
        xchg xbx, xdx
        movzx xdi, cl
        movsx xsi, dl
        mov xbx, xbp
        again
%endmacro

%macro case_memory 0
        rounds 10000
        mov xax, [xsi]
        add xax, [xsi + xbx + 5]
        mov [xdi + 16], xax
        add [xdi + 32], xbp
        mov cl, [data + 33]
        xor [xsi + 1], cl
        again
%endmacro

%macro case_shifts 0
        rounds 10000
        mov xcx, xbp
        rol xax, 3
        shl xbx, cl
        add xbx, xax
        sar xdx, 1
        shld xdx, xbx, 5
        rcr xsi, 1
        shr xdi, 2
        again
%endmacro

%macro case_multiply 0
        rounds 10000
        mul xbp
        add xax, xdx
        imul xbx, xbx, 77
        imul xsi, xbx
        inc xax
        again
%endmacro

%macro case_divide 0
        rounds 10000
        xor xdx, xdx
        mov xax, 30000
        div xbp
        add xsi, xdx
        xor xdx, xdx
        idiv xbx
        add xdi, xax
        again
%endmacro

%macro case_bits 0
        rounds 10000
        bsf xcx, xbp
        btc xax, xcx
        setc dl
        bsr xsi, xbp
        bts [xdi], xsi
        bswap ebx
        add xbx, xdx
        again
%endmacro

%macro case_stack 0
        rounds 10000
        push xax
        push xbp
        enter 8, 0
        push 5
        pop xdx
        leave
        pop xbx
        pop xcx
        add xax, xbx
        again
%endmacro

%macro case_flags 0
        rounds 10000
        add xbx, xbp
        pushf
        lahf
        add dl, ah
        std
        cld
        popf
        adc xsi, 0
        sahf
        again
%endmacro

%macro case_decimal 0
        rounds 5000
        add al, 17h
        daa
        add xbx, xax
        aam
        aad
        add xdx, xbx
        again
%endmacro

%macro case_branches 0
        rounds 10000
        test xbp, 1
        jz .even
        inc xax
.even:  mov xcx, 3
.inner: add xbx, xcx
        loop .inner
        cmp xbp, 5000
        jl .low
        dec xdx
.low:   again
%endmacro

; What compiled code is made of: an array, a frame, a call and a branch.
%macro case_loop 0
        rounds 200
        mov xsi, data
        mov xcx, 32
.next:  mov xax, [xsi]
        add xax, [xsi + 4]
        push xax
        call .mix
        add xsp, WORD_BYTES
        mov [xsi], xax
        cmp xcx, 8
        jb .skip
        xor xdx, xax
.skip:  add xsi, WORD_BYTES
        dec xcx
        jnz .next
        again
        ret
.mix:   push xbp
        mov xbp, xsp
        mov xax, [xbp + 2 * WORD_BYTES]
        rol xax, 3
        add xax, xbx
        pop xbp
        ret
%endmacro

; eight_ways NAME: the table NAME, of eight stubs that each end in the remaining parameters.
%macro eight_ways 2+
  %assign way 0
  %rep 8
%1%[way]:
        add xax, way + 1
        %2
    %assign way way + 1
  %endrep
        align 4
%1:
  %assign way 0
  %rep 8
        dd %1%[way]
    %assign way way + 1
  %endrep
%endmacro

%macro case_switch 0
        rounds 10000
        add xbx, 12
        and xbx, 7 * 4
        jmp [xbx + .ways]
.join:  again
        ret
        eight_ways .ways, jmp .join
%endmacro

%macro case_indirect_calls 0
        rounds 10000
        add xbx, 12
        and xbx, 7 * 4
        call [xbx + .ways]
        again
        ret
        eight_ways .ways, ret
%endmacro

%macro case_near_calls 0
        rounds 10000
        call .leaf
        call .leaf
        again
.leaf:  add xax, xbp
%endmacro

%macro case_recursion 0
        mov xcx, 18
.fibonacci:
        inc xax
        cmp xcx, 2
        jb .done
        dec xcx
        call .fibonacci
        dec xcx
        call .fibonacci
        add xcx, 2
.done:
%endmacro

%macro case_far_calls 0
        rounds 5000
        call CODE_SEGMENT:.leaf
        call far [.pointer]
        again
        ret
.leaf:  add xax, xbp
        retf
.pointer:
  %if WIDTH == 32
        dd .leaf
  %else
        dw .leaf
  %endif
        dw CODE_SEGMENT
%endmacro

; Gives DS in bx, and in dx a segment that starts 16 bytes later or, under DPMI, DS again.
%macro two_segments 0
        mov bx, ds
  %ifidn MODE, dpmi
        mov dx, ss
  %elif DESCRIPTORS
        mov dx, other_selector
  %else
        lea dx, [bx + 1]
  %endif
%endmacro

%macro case_segment_loads 0
        two_segments
        rounds 5000
        mov es, dx
        add xax, [es:xsi]
        push ds
        pop es
        add xax, [es:xsi]
        again
%endmacro

%macro case_far_pointers 0
        two_segments
        mov [xsi], xsi
        mov [xsi + WORD_BYTES], dx
        rounds 5000
        les xdi, [xsi]
        add xax, [es:xdi]
        push ds
        lds xdi, [xsi]
        add xax, [xdi + 4]
        pop ds
        again
%endmacro

; string_rounds ROUNDS, COUNT, SOURCE, DESTINATION, INSTRUCTION
%macro string_rounds 5+
        rounds %1
        mov xsi, data + %3
        mov xdi, data + %4
        mov xcx, %2
        %5
        again
%endmacro

%macro case_long_moves 0
        string_rounds 500, 2048, 0, 1000h, rep movsw
        add xax, [data + 1010h]
%endmacro

%macro case_short_moves 0
        string_rounds 5000, 7, 0, 40h, rep movsb
%endmacro

%macro case_long_fills 0
        string_rounds 500, 2048, 0, 40h, rep stosw
%endmacro

%macro case_scans 0
        mov al, 1
        string_rounds 500, 100, 0, 1000h, repne scasb
%endmacro

%macro case_comparisons 0
        string_rounds 2000, 20, 1000h, 2000h, repe cmpsb
%endmacro

%macro case_lods_stos 0
        rounds 200
        mov xsi, data
        mov xdi, data + 40h
        mov xcx, 64
.next:  lodsb
        xor al, cl
        stosb
        loop .next
        again
%endmacro

; x87_rounds ROUNDS ... x87_again: ST0 starts at 1, and is stored to `data` at the end.
%macro x87_rounds 1
        fninit
        fldpi
        fst qword [xsi + 8]
        fld1
        rounds %1
%endmacro
%macro x87_again 0
        again
        fstp qword [xsi]
%endmacro

%macro case_x87_arithmetic 0
        x87_rounds 5000
        fld qword [xsi + 8]
        fmul st0, st2
        faddp st1, st0
        fld st0
        fsub st0, st2
        fstp qword [xsi + 16]
        x87_again
%endmacro

%macro case_x87_comparisons 0
        x87_rounds 5000
        fchs
        fcom qword [xsi + 8]
        fnstsw ax
        sahf
        adc xbx, 0
        x87_again
%endmacro

%macro case_x87_conversions 0
        x87_rounds 5000
        mov [xsi + 16], bp
        fild word [xsi + 16]
        fmul st0, st2
        fistp dword [xsi + 20]
        add xax, [xsi + 20]
        x87_again
%endmacro

%macro case_x87_transcendentals 0
        x87_rounds 500
        fsin
        fadd st0, st1
        fsqrt
        x87_again
%endmacro
