// A techmap rule that gives each adder a carry chain of its own.
//
// Yosys would merge a tree of adders into carry-save form, whose full adders take two LUTs a bit
// where a carry chain takes one.
(* techmap_celltype = "$add $sub" *)
module adder_on_a_carry_chain (A, B, Y);
  parameter _TECHMAP_CELLTYPE_ = "";
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;

  localparam [0:0] SUBTRACT = _TECHMAP_CELLTYPE_ == "$sub";
  wire [Y_WIDTH-1:0] unused_xor, unused_carries;

  \$alu #(
    .A_SIGNED(A_SIGNED), .B_SIGNED(B_SIGNED), .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .Y_WIDTH(Y_WIDTH)
  ) _TECHMAP_REPLACE_ (
    .A(A), .B(B), .BI(SUBTRACT), .CI(SUBTRACT), .Y(Y), .X(unused_xor), .CO(unused_carries)
  );
endmodule
