function mgc = small

mgc.units = 'si';
mgc.is_per_unit = 0;
mgc.sound_speed = 320; % m/s

%% junction data
% id p_min p_max p_nominal junction_type status pipeline_name
mgc.junction = [
1 4000000 6000000 5000000 1 1 'Coast'
2 3000000 7000000 5000000 0 1 'Hill'
3 3000000 7000000 5000000 0 1 'Hill'
4 6000000 7000000 6000000 0 1 'Works'
];

%% pipe data
%column_names% id fr_junction to_junction diameter length friction_factor status
mgc.pipe = [
1 1 2 0.5 40000 0.01 1
2 3 4 0.4 30000 0.01 1
3 1 4 0.4 90000 0.01 0
];

%% ne_pipe data
%column_names% id fr_junction to_junction diameter length friction_factor status construction_cost
mgc.ne_pipe = [
4 1 2 0.5 40000 0.01 1 30
5 3 4 0.4 30000 0.01 1 20
];

%% compressor data
%column_names% id fr_junction to_junction c_ratio_min c_ratio_max power_max status directionality
mgc.compressor = [
6 2 3 1.0 1.7 1e100 1 0
];

%% receipt data
% id junction_id injection_min injection_max injection_nominal is_dispatchable status
mgc.receipt = [
1 1 0 80 50 1 1
];

%% delivery data
% id junction_id withdrawal_min withdrawal_max withdrawal_nominal is_dispatchable status
mgc.delivery = [
1 4 0 60 60 0 1
];

end
