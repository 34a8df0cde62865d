// Plays a block of steps into the core, and writes down what each clock shows.
//
// A step that offers a beat lasts until the beat is taken, and any other for one clock. Row n of
// steps.bin is step n, and then the draw that decides out_ready in clock n.
// Inputs change as the clock falls, and all is read just before it rises.
module @shell (
  input wire clk,
  input wire [31:0] clocks,  // in this block
  input wire deep            // write down the signals inside the core too
);
@registers
  reg out_ready;
  reg [@row_bits-1:0] rows [0:@block-1];
  reg playing = 0;
  integer clock = 0, step = 0, file, count;

  @core core (
    .clk(clk), .out_ready(out_ready), .load(1'b0),
@connections
  );
@helpers
  initial begin
    file = $fopen("widths.txt", "w");
    @write_widths
    $fclose(file);
  end

  always @@(negedge clk) begin
    if (clock == 0) begin
      file = $fopen("steps.bin", "rb");
      count = $fread(rows, file);
      $fclose(file);
      file = $fopen("clocks.bin", "wb");
    end
    {@fields} <= rows[step] >> @chance_bits;
    out_ready <= rows[clock][0 +: @chance_bits] > rows[step][@chance_bits +: @chance_bits];
    playing <= count > 0;
  end

  always @@(posedge clk) if (playing) begin
    @write_ports
    if (deep) @write_inside
    if (rst || !in_valid || core.in_ready === 1'b1) step <= step + 1;
    clock <= clock + 1;
    if (clock + 1 == clocks) begin
      $fclose(file);
      step <= 0;
      clock <= 0;
    end
  end
endmodule
