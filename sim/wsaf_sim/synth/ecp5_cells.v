// Behavioural models of the ECP5's multiplier and RAM cells.
//
// They cover the modes that Yosys infers from this design, and stop the simulation in any other.
// A port or parameter that is not declared here, such as a cascade, stops the compiler.

// An 18 x 18 multiplier. Each operand is signed or not by a pin. The operands and the product may
// have registers, on CLK0 and CE0.
module MULT18X18D (
  input A17, A16, A15, A14, A13, A12, A11, A10, A9, A8, A7, A6, A5, A4, A3, A2, A1, A0,
  input B17, B16, B15, B14, B13, B12, B11, B10, B9, B8, B7, B6, B5, B4, B3, B2, B1, B0,
  input C17, C16, C15, C14, C13, C12, C11, C10, C9, C8, C7, C6, C5, C4, C3, C2, C1, C0,
  input SIGNEDA, SIGNEDB, SOURCEA, SOURCEB, CLK0, CE0, RST0,
  output P35, P34, P33, P32, P31, P30, P29, P28, P27, P26, P25, P24, P23, P22, P21, P20, P19, P18,
    P17, P16, P15, P14, P13, P12, P11, P10, P9, P8, P7, P6, P5, P4, P3, P2, P1, P0
);
  parameter REG_INPUTA_CLK = "NONE", REG_INPUTB_CLK = "NONE", REG_OUTPUT_CLK = "NONE";

  wire [17:0] a_in = {A17, A16, A15, A14, A13, A12, A11, A10, A9, A8, A7, A6, A5, A4, A3, A2, A1,
    A0};
  wire [17:0] b_in = {B17, B16, B15, B14, B13, B12, B11, B10, B9, B8, B7, B6, B5, B4, B3, B2, B1,
    B0};
  reg [17:0] a_kept = 0, b_kept = 0;
  reg [35:0] p_kept = 0;
  wire [17:0] a = REG_INPUTA_CLK == "CLK0" ? a_kept : a_in;
  wire [17:0] b = REG_INPUTB_CLK == "CLK0" ? b_kept : b_in;
  wire [35:0] product = {{18{SIGNEDA & a[17]}}, a} * {{18{SIGNEDB & b[17]}}, b};
  wire [35:0] p = REG_OUTPUT_CLK == "CLK0" ? p_kept : product;
  assign {P35, P34, P33, P32, P31, P30, P29, P28, P27, P26, P25, P24, P23, P22, P21, P20, P19, P18,
    P17, P16, P15, P14, P13, P12, P11, P10, P9, P8, P7, P6, P5, P4, P3, P2, P1, P0} = p;

  always @(posedge CLK0) begin
    if (RST0) $fatal(1, "%m: a reset is not modelled");
    if (CE0) {a_kept, b_kept, p_kept} <= {a_in, b_in, product};
  end

  initial #1 if ({SOURCEA, SOURCEB} !== 0) $fatal(1, "%m: the shift inputs are not modelled");
endmodule

// A RAM of 16 words of 4 bits in LUTs, which starts empty. A read takes no clock.
module TRELLIS_DPR16X4 (input WCK, WRE, input [3:0] WAD, DI, RAD, output [3:0] DO);
  parameter WCKMUX = "WCK", WREMUX = "WRE";
  parameter [63:0] INITVAL = 0;

  reg [63:0] words = 0;
  assign DO = words[4*RAD +: 4];
  always @(posedge WCK) if (WRE) words[4*WAD +: 4] <= DI;

  initial begin
    if (WCKMUX != "WCK" || WREMUX != "WRE") $fatal(1, "%m: inverted inputs are not modelled");
    // Words that a short memory lacks are x.
    if (|INITVAL === 1'b1) $fatal(1, "%m: initial contents are not modelled");
  end
endmodule

// An 18-kbit RAM that starts empty, is written through port A and read through port B.
//
// A word's address is the top of the 14 address pins. From 18 bits on, the lowest pins of port A
// enable a 9-bit byte each. At 36 bits, the data pins of both ports make up one word.
module DP16KD (
  input CLKA, CEA, OCEA, WEA, RSTA, CSA2, CSA1, CSA0,
  input CLKB, CEB, OCEB, WEB, RSTB, CSB2, CSB1, CSB0,
  input ADA13, ADA12, ADA11, ADA10, ADA9, ADA8, ADA7, ADA6, ADA5, ADA4, ADA3, ADA2, ADA1, ADA0,
  input ADB13, ADB12, ADB11, ADB10, ADB9, ADB8, ADB7, ADB6, ADB5, ADB4, ADB3, ADB2, ADB1, ADB0,
  input DIA17, DIA16, DIA15, DIA14, DIA13, DIA12, DIA11, DIA10, DIA9, DIA8, DIA7, DIA6, DIA5, DIA4,
    DIA3, DIA2, DIA1, DIA0,
  input DIB17, DIB16, DIB15, DIB14, DIB13, DIB12, DIB11, DIB10, DIB9, DIB8, DIB7, DIB6, DIB5, DIB4,
    DIB3, DIB2, DIB1, DIB0,
  output DOA17, DOA16, DOA15, DOA14, DOA13, DOA12, DOA11, DOA10, DOA9, DOA8, DOA7, DOA6, DOA5, DOA4,
    DOA3, DOA2, DOA1, DOA0,
  output DOB17, DOB16, DOB15, DOB14, DOB13, DOB12, DOB11, DOB10, DOB9, DOB8, DOB7, DOB6, DOB5, DOB4,
    DOB3, DOB2, DOB1, DOB0
);
  parameter DATA_WIDTH_A = 18, DATA_WIDTH_B = 18;
  parameter REGMODE_A = "NOREG", REGMODE_B = "NOREG";
  parameter CLKAMUX = "CLKA", CLKBMUX = "CLKB", CSDECODE_A = "0b000", CSDECODE_B = "0b000";
  // These make no difference in the modes that are modelled.
  parameter WRITEMODE_A = "", WRITEMODE_B = "", RESETMODE = "", ASYNC_RESET_RELEASE = "", GSR = "";
  parameter [319:0] INITVAL_00 = 0, INITVAL_01 = 0, INITVAL_02 = 0, INITVAL_03 = 0, INITVAL_04 = 0,
    INITVAL_05 = 0, INITVAL_06 = 0, INITVAL_07 = 0, INITVAL_08 = 0, INITVAL_09 = 0, INITVAL_0A = 0,
    INITVAL_0B = 0, INITVAL_0C = 0, INITVAL_0D = 0, INITVAL_0E = 0, INITVAL_0F = 0, INITVAL_10 = 0,
    INITVAL_11 = 0, INITVAL_12 = 0, INITVAL_13 = 0, INITVAL_14 = 0, INITVAL_15 = 0, INITVAL_16 = 0,
    INITVAL_17 = 0, INITVAL_18 = 0, INITVAL_19 = 0, INITVAL_1A = 0, INITVAL_1B = 0, INITVAL_1C = 0,
    INITVAL_1D = 0, INITVAL_1E = 0, INITVAL_1F = 0, INITVAL_20 = 0, INITVAL_21 = 0, INITVAL_22 = 0,
    INITVAL_23 = 0, INITVAL_24 = 0, INITVAL_25 = 0, INITVAL_26 = 0, INITVAL_27 = 0, INITVAL_28 = 0,
    INITVAL_29 = 0, INITVAL_2A = 0, INITVAL_2B = 0, INITVAL_2C = 0, INITVAL_2D = 0, INITVAL_2E = 0,
    INITVAL_2F = 0, INITVAL_30 = 0, INITVAL_31 = 0, INITVAL_32 = 0, INITVAL_33 = 0, INITVAL_34 = 0,
    INITVAL_35 = 0, INITVAL_36 = 0, INITVAL_37 = 0, INITVAL_38 = 0, INITVAL_39 = 0, INITVAL_3A = 0,
    INITVAL_3B = 0, INITVAL_3C = 0, INITVAL_3D = 0, INITVAL_3E = 0, INITVAL_3F = 0;
  localparam CONTENTS = {INITVAL_00, INITVAL_01, INITVAL_02, INITVAL_03, INITVAL_04, INITVAL_05,
    INITVAL_06, INITVAL_07, INITVAL_08, INITVAL_09, INITVAL_0A, INITVAL_0B, INITVAL_0C, INITVAL_0D,
    INITVAL_0E, INITVAL_0F, INITVAL_10, INITVAL_11, INITVAL_12, INITVAL_13, INITVAL_14, INITVAL_15,
    INITVAL_16, INITVAL_17, INITVAL_18, INITVAL_19, INITVAL_1A, INITVAL_1B, INITVAL_1C, INITVAL_1D,
    INITVAL_1E, INITVAL_1F, INITVAL_20, INITVAL_21, INITVAL_22, INITVAL_23, INITVAL_24, INITVAL_25,
    INITVAL_26, INITVAL_27, INITVAL_28, INITVAL_29, INITVAL_2A, INITVAL_2B, INITVAL_2C, INITVAL_2D,
    INITVAL_2E, INITVAL_2F, INITVAL_30, INITVAL_31, INITVAL_32, INITVAL_33, INITVAL_34, INITVAL_35,
    INITVAL_36, INITVAL_37, INITVAL_38, INITVAL_39, INITVAL_3A, INITVAL_3B, INITVAL_3C, INITVAL_3D,
    INITVAL_3E, INITVAL_3F};

  localparam WIDTH = DATA_WIDTH_A;
  localparam BYTE = WIDTH < 9 ? WIDTH : 9, BYTES = WIDTH / BYTE;
  localparam SPARE_PINS = $clog2(WIDTH - WIDTH / 9), WORDS = 16384 >> SPARE_PINS;

  wire [13:0] write_pins = {ADA13, ADA12, ADA11, ADA10, ADA9, ADA8, ADA7, ADA6, ADA5, ADA4, ADA3,
    ADA2, ADA1, ADA0};
  wire [13:0] read_pins = {ADB13, ADB12, ADB11, ADB10, ADB9, ADB8, ADB7, ADB6, ADB5, ADB4, ADB3,
    ADB2, ADB1, ADB0};
  wire [35:0] written = {DIB17, DIB16, DIB15, DIB14, DIB13, DIB12, DIB11, DIB10, DIB9, DIB8, DIB7,
    DIB6, DIB5, DIB4, DIB3, DIB2, DIB1, DIB0, DIA17, DIA16, DIA15, DIA14, DIA13, DIA12, DIA11,
    DIA10, DIA9, DIA8, DIA7, DIA6, DIA5, DIA4, DIA3, DIA2, DIA1, DIA0};
  wire [13:0] write_address = write_pins >> SPARE_PINS, read_address = read_pins >> SPARE_PINS;
  wire [3:0] byte_enables = BYTES > 1 ? write_pins[3:0] : 4'd1;
  wire writing = CEA && WEA && {CSA2, CSA1, CSA0} == 0 && byte_enables[BYTES-1:0] != 0;
  wire reading = CEB && {CSB2, CSB1, CSB0} == 0;

  reg [WIDTH-1:0] words [0:WORDS-1];
  reg [35:0] read = 0;
  wire [17:0] out_a = WIDTH == 36 ? read[17:0] : 18'bx;
  wire [17:0] out_b = WIDTH == 36 ? read[35:18] : read[17:0];
  assign {DOA17, DOA16, DOA15, DOA14, DOA13, DOA12, DOA11, DOA10, DOA9, DOA8, DOA7, DOA6, DOA5,
    DOA4, DOA3, DOA2, DOA1, DOA0} = out_a;
  assign {DOB17, DOB16, DOB15, DOB14, DOB13, DOB12, DOB11, DOB10, DOB9, DOB8, DOB7, DOB6, DOB5,
    DOB4, DOB3, DOB2, DOB1, DOB0} = out_b;

  integer word, lane;
  initial begin
    if (DATA_WIDTH_B != WIDTH) $fatal(1, "%m: ports of different widths are not modelled");
    if (REGMODE_A != "NOREG" || REGMODE_B != "NOREG")
      $fatal(1, "%m: output registers are not modelled");
    if (CLKAMUX != "CLKA" || CLKBMUX != "CLKB" || CSDECODE_A != "0b000" || CSDECODE_B != "0b000")
      $fatal(1, "%m: inverted clocks and selects are not modelled");
    if (CONTENTS !== 0) $fatal(1, "%m: initial contents are not modelled");
    for (word = 0; word < WORDS; word = word + 1) words[word] = 0;
  end

  always @(posedge CLKA) begin
    if (RSTA || RSTB) $fatal(1, "%m: resets are not modelled");
    for (lane = 0; lane < BYTES; lane = lane + 1)
      if (writing && byte_enables[lane])
        words[write_address][lane*BYTE +: BYTE] <= written[lane*BYTE +: BYTE];
  end

  always @(posedge CLKB) begin
    if (WEB) $fatal(1, "%m: a write through port B is not modelled");
    // The hardware makes no promise of a word that is read while it is written.
    if (reading) read <= writing && write_address == read_address ? 36'bx : words[read_address];
  end
endmodule
