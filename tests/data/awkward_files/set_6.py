"""Model-written files in the layouts that engineers have, with the records that each holds."""

# fmt: off
CASES = [
    # name, model, text, options, right, may
    ("work_order_cost_centre", "weibull",
     "Work order,Cost centre,Hours,Status\n410022,4410,1401,F\n410187,4420,2122,S\n410230,4410,2164,F\n"
     "410561,4420,887,F\n410702,4410,1236,F\n",
     {}, "1401 2122+ 2164 887 1236", ""),
    ("warranty_attribute", "weibull",
     "Serial,Under warranty,Days,Failed\nA11,yes,129,yes\nA14,yes,136,yes\nA20,no,128,no\nA31,no,111,yes\n"
     "A37,yes,138,no\n",
     {}, "129 136 128+ 111 138+", ""),
    ("invoice_status", "weibull",
     "Hours;Status;Invoice status\n1603;Failed;Paid\n2908;Failed;Open\n2323;Suspended;Paid\n2662;Failed;Paid\n"
     "2192;Suspended;Disputed\n",
     {}, "1603 2908 2323+ 2662 2192+", ""),
    ("approval_status", "weibull",
     "Approval status,Cycles,Event,Author\nApproved,108240,1,JK\nDraft,39707,1,ML\nApproved,181088,0,JK\n"
     "Approved,26509,1,ML\nDraft,98925,0,JK\n",
     {}, "108240 39707 181088+ 26509 98925+", ""),
    ("downtime_beside_hours", "weibull",
     "Tag,Hours,Downtime (h),Failed\nP1,1317,4.5,1\nP2,3201,0,1\nP3,975,12,0\nP4,3346,2,1\nP5,564,7,0\n",
     {}, "1317 3201 975+ 3346 564+", ""),
    ("lead_time", "weibull",
     "Part no,Lead time (days),Life,Status\n77-120,14,3217,F\n77-121,30,2571,F\n77-120,21,3233,S\n77-121,14,2504,F\n"
     "77-120,30,1705,S\n",
     {}, "3217 2571 3233+ 2504 1705+", ""),
    ("repair_time", "weibull",
     "Repair time (min)\tTime\tEvent\n45\t735\t1\n20\t2976\t0\n90\t3779\t1\n35\t1846\t0\n60\t2069\t1\n",
     {}, "735 2976+ 3779 1846+ 2069", ""),
    ("cycle_time", "weibull",
     "Cycles,Cycle time (s),Status,Rig\n142225,2.5,failed,R1\n180352,2.5,suspended,R2\n30249,4,failed,R1\n"
     "141929,2.5,failed,R2\n151012,2.5,failed,R1\n",
     {}, "142225 180352+ 30249 141929 151012", ""),
    ("dwell_and_ramp", "weibull",
     "Dwell time (min),Ramp rate (K/min),Cycles,Failed,Board\n10,5,80305,1,b1\n15,10,20854,0,b2\n10,10,120722,1,b3\n"
     "15,5,77912,0,b4\n10,10,108426,1,b5\n",
     {}, "80305 20854+ 120722 77912+ 108426", ""),
    ("number_of_poles", "weibull",
     "Motor,Number of poles,Hours,Status\nM1,2,825,F\nM2,4,1089,S\nM3,4,3623,F\nM4,6,360,F\nM5,2,1272,F\n",
     {}, "825 1089+ 3623 360 1272", ""),
    ("cylinder_count", "weibull",
     "Cylinder count;km;Failed;Make\n4;157577;yes;Arda\n6;123456;yes;Belor\n6;71416;no;Arda\n8;47427;yes;Belor\n"
     "4;116082;no;Arda\n",
     {}, "157577 123456 71416+ 47427 116082+", ""),
    ("pin_count_with_qty", "weibull",
     "Pin count,Cycles,Status,Qty\n64,85109,F,1\n100,36782,S,6\n144,20533,F,1\n64,33539,S,1\n100,181368,F,1\n",
     {}, "85109 36782+*6 20533 33539+ 181368", ""),
    ("temperature_limits", "weibull",
     "Lower temp (C),Upper temp (C),Cycles,Event\n-40,125,47123,1\n-20,85,99761,1\n-40,125,110306,0\n"
     "-20,85,180359,1\n-40,125,158333,0\n",
     {}, "47123 99761 110306+ 180359 158333+", ""),
    ("min_max_pressure", "weibull",
     "Hours,Min pressure,Max pressure,Status\n259,2,8,Failed\n3541,3,10,Suspended\n2798,2,12,Failed\n"
     "1305,2,8,Suspended\n545,3,10,Failed\n",
     {}, "259 3541+ 2798 1305+ 545", ""),
    ("side_left_right", "weibull",
     "Side,km,Status,Axle\nLeft,125229,F,Front\nRight,42509,S,Rear\nRight,33830,F,Front\nLeft,63484,F,Rear\n"
     "Left,166809,F,Front\n",
     {}, "125229 42509+ 33830 63484 166809", ""),
    ("drive_end", "weibull",
     "Position,Hours,Failed,Grease\nDrive end,794,1,EP2\nNon-drive end,3216,0,EP2\nDrive end,2542,1,HT3\n"
     "Non-drive end,3555,0,EP2\nDrive end,898,1,EP2\n",
     {}, "794 3216+ 2542 3555+ 898", ""),
    ("size_letters", "weibull",
     "Size,Cycles,Status,Colour\nS,128456,failed,red\nM,69114,suspended,blue\nL,25110,failed,red\n"
     "S,62216,failed,blue\nM,24742,failed,red\n",
     {}, "128456 69114+ 25110 62216 24742", ""),
    ("insulation_class", "weibull",
     "Insulation class,Hours,Censored\nF,3599,0\nH,2116,1\nF,2458,0\nB,2946,1\nF,716,0\n",
     {}, "3599 2116+ 2458 2946+ 716", ""),
    ("phase_letters", "weibull",
     "Phase,Days,Event,Feeder\nR,145,1,12\nS,177,1,12\nT,62,0,14\nR,13,1,12\nS,86,0,12\n",
     {}, "145 177 62+ 13 86+", ""),
    ("report_date", "weibull",
     "Report date;Hours;Status;Site\n2024-03-31;656;F;Graz\n2024-03-31;3049;S;Linz\n2024-03-31;2391;F;Graz\n"
     "2024-03-31;2129;S;Linz\n2024-03-31;1883;F;Graz\n",
     {}, "656 3049+ 2391 2129+ 1883", ""),
    ("manufacture_date", "weibull",
     "Date of manufacture,Cycles,Failed,Lot\n2019-04-15,108406,Yes,1904\n2019-06-21,161627,Yes,1906\n"
     "2020-01-13,91392,No,2001\n2019-04-15,64862,Yes,1904\n2019-06-21,86941,No,1906\n",
     {}, "108406 161627 91392+ 64862 86941+", ""),
    ("created_modified", "weibull",
     "id,hours,event,created_at,updated_at\n1,3771,1,2024-01-15 09:12:00,2024-02-20 08:00:00\n"
     "2,2073,1,2024-01-16 14:02:10,2024-02-20 08:00:00\n3,3706,0,2024-01-15 09:12:00,2024-02-20 08:00:00\n"
     "4,3335,1,2024-01-16 14:02:10,2024-02-20 08:00:00\n5,3236,0,2024-01-15 09:12:00,2024-02-20 08:00:00\n",
     {}, "3771 2073 3706+ 3335 3236+", ""),
    ("entered_by", "weibull",
     "Entered by,Entry no,Days,Status\namy,101,32,F\nraj,102,80,S\nlou,103,53,F\namy,104,29,S\nraj,105,139,F\n",
     {}, "32 80+ 53 29+ 139", ""),
    ("free_text", "weibull",
     "Hours,Status,Comment\n1647,F,\"see photo 3, left side\"\n3467,S,\n2356,F,sent to lab\n"
     "1494,F,\"label says \"\"B\"\"\"\n2087,F,checked twice\n",
     {}, "1647 3467+ 2356 1494 2087", ""),
    ("coordinates", "weibull",
     "Latitude,Longitude,Age,Failed\n51.21,-1.42,106,1\n50.87,-0.33,139,0\n52.03,0.71,39,1\n51.66,-2.05,40,1\n"
     "50.12,-3.9,111,1\n",
     {}, "106 139+ 39 40 111", ""),
    ("model_year", "weibull",
     "Model year,km,Status,Depot\n2017,187470,Failed,North\n2018,79889,Failed,South\n2018,34685,Suspended,North\n"
     "2020,36927,Failed,South\n2019,130289,Suspended,North\n",
     {}, "187470 79889 34685+ 36927 130289+", ""),
    ("binary_attributes", "weibull",
     "Coated,Outdoor,Days,Failed\n1,0,35,1\n0,0,44,1\n0,1,167,0\n1,1,103,1\n1,0,179,0\n",
     {}, "35 44 167+ 103 179+", ""),
    ("true_false_attributes", "weibull",
     "Lubricated,Cycles,Censored,Lead free\nTRUE,105809,no,FALSE\nFALSE,31326,yes,TRUE\nTRUE,71227,no,FALSE\n"
     "TRUE,21303,yes,TRUE\nFALSE,165761,no,FALSE\n",
     {}, "105809 31326+ 71227 21303+ 165761", ""),
    ("incoming_inspection", "weibull",
     "Incoming inspection,Hours,Status,Supplier\nOK,573,F,Norda\nOK,2905,S,Velt\nOK,825,F,Norda\nOK,3368,F,Velt\n"
     "OK,2032,F,Norda\n",
     {}, "573 2905+ 825 3368 2032", ""),
    ("priority_severity", "weibull",
     "Priority;Criticality;Hours;Event\n1;A;745;failed\n3;B;2970;suspended\n2;C;1366;failed\n2;A;663;failed\n"
     "1;B;1741;failed\n",
     {}, "745 2970+ 1366 663 1741", ""),
    ("us_state", "weibull",
     "State,Days,Status,ZIP\nTX,55,F,75001\nOH,155,F,43004\nCA,175,S,90210\nTX,95,F,75002\nNY,87,S,10001\n",
     {}, "55 155 175+ 95 87+", ""),
    ("county_country", "weibull",
     "County,Country,Age,Failed,Account\nKent,GB,45,yes,8812\nFife,GB,69,yes,8813\nCork,IE,95,no,8812\n"
     "Kent,GB,67,yes,8813\nFife,GB,116,no,8812\n",
     {}, "45 69 95+ 67 116+", ""),
    ("voltage_percentage", "weibull",
     "Voltage,Load percentage,Time,Censored\n220,80,2533,0\n240,100,3233,0\n260,80,3658,1\n220,100,3391,0\n"
     "240,80,1718,1\n",
     {}, "2533 3233 3658+ 3391 1718+", ""),
    ("unit_price", "weibull",
     "Unit price,Currency,Cycles,Status,Count\n12.50,EUR,137272,F,3\n14.10,EUR,105696,S,6\n12.50,EUR,147968,F,6\n"
     "12.50,EUR,59487,S,6\n14.10,EUR,91853,F,2\n",
     {}, "137272*3 105696+*6 147968*6 59487+*6 91853*2", ""),
    ("business_unit", "weibull",
     "Business unit,Hours,Failed,Plant\nMarine,1355,1,1000\nRail,3155,0,1100\nMining,2923,1,1000\n"
     "Marine,2249,0,1100\nRail,932,1,1000\n",
     {}, "1355 3155+ 2923 2249+ 932", ""),
    ("service_interval", "weibull",
     "Service interval (h),Hours,Status,Oil\n250,2839,F,10W40\n500,1744,S,15W40\n250,2000,F,10W40\n500,2162,F,15W40\n"
     "250,385,F,10W40\n",
     {}, "2839 1744+ 2000 2162 385", ""),
    ("design_life", "weibull",
     "Design life (h),Hours,Event,Bearing type\n20000,2411,1,6204\n20000,3136,1,6205\n20000,3461,0,6204\n"
     "20000,3219,1,6205\n20000,791,0,6204\n",
     {}, "2411 3136 3461+ 3219 791+", ""),
    ("warranty_months", "weibull",
     "Warranty (months),Days,Failed,Customer\n12,103,Yes,Aldo Ltd\n24,39,Yes,\"Brix, Inc.\"\n24,93,No,Aldo Ltd\n"
     "12,178,Yes,\"Brix, Inc.\"\n24,38,No,Aldo Ltd\n",
     {}, "103 39 93+ 178 38+", ""),
    ("operator_age", "weibull",
     "Cycles,Status,Operator experience (years),Shift\n107752,F,3,1\n121144,F,11,2\n172951,S,7,3\n183726,F,3,1\n"
     "21678,S,11,2\n",
     {}, "107752 121144 172951+ 183726 21678+", ""),
    ("failsafe_action", "weibull",
     "Fail-safe position,Cycles,Status,Valve\nOpen,92369,Failed,XV1\nClosed,27495,Suspended,XV2\n"
     "Closed,20375,Failed,XV3\nOpen,71487,Failed,XV4\nClosed,142574,Failed,XV5\n",
     {}, "92369 27495+ 20375 71487 142574", ""),
    ("suspension_type", "weibull",
     "Suspension type,km,Failed,Trailer\nAir,177598,1,T4\nLeaf,80700,0,T7\nAir,17267,1,T9\nAir,124465,0,T12\n"
     "Leaf,85861,1,T15\n",
     {}, "177598 80700+ 17267 124465+ 85861", ""),
    ("start_method", "weibull",
     "Start method,Starts per day,Hours,Status\nDOL,4,2795,F\nSoft,12,2534,F\nVFD,6,3610,S\nDOL,4,3464,F\n"
     "Soft,12,698,S\n",
     {}, "2795 2534 3610+ 3464 698+", ""),
    ("end_customer", "weibull",
     "End customer,Days,Event,End cap\nOrbis,39,1,steel\nTamar,104,1,brass\nOrbis,165,0,steel\nTamar,182,1,steel\n"
     "Orbis,128,0,brass\n",
     {}, "39 104 165+ 182 128+", ""),
    ("firmware_versions", "weibull",
     "Firmware\tHW rev\tHours\tFailed\n1.2.0\tB\t2829\tyes\n1.10.3\tC\t406\tyes\n2.0.1\tC\t684\tno\n"
     "1.2.0\tB\t3052\tyes\n1.10.3\tC\t3648\tno\n",
     {}, "2829 406 684+ 3052 3648+", ""),
    ("measurements_with_gaps", "weibull",
     "Vibration (mm/s),Hours,Status,Wear (mm)\n2.8,1246,F,0.4\n,830,F,0.1\n7.1,310,S,-\nn/a,420,F,0.7\n"
     "3.3,2500,S,0.2\n",
     {}, "1246 830 310+ 420 2500+", ""),
    ("title_two_lines", "weibull",
     "Hinge endurance test 2023\nLab 4, rig B\n\nItem,Cycles,Status,Force (N)\na,44011,F,120\nb,159045,S,150\n"
     "c,89832,F,120\nd,175218,F,150\ne,91336,F,120\n",
     {}, "44011 159045+ 89832 175218 91336", ""),
    ("title_padded", "weibull",
     "Fan register;;;\nExported 14.03.2024;;;\n;;;\nTag;Hours;Failed;Area\nF1;2376;1;North\nF2;1456;1;East\n"
     "F3;246;0;North\nF4;3735;1;East\nF5;733;0;North\n",
     {}, "2376 1456 246+ 3735 733+", ""),
    ("comment_lines", "weibull",
     "# burn-in export\n# version 3\ntime,event,chamber,slot\n2411,1,1,3\n2839,0,2,8\n993,1,1,11\n621,1,2,14\n"
     "3608,1,1,15\n",
     {}, "2411 2839+ 993 621 3608", ""),
    ("index_column", "weibull",
     ",time,status,batch\n0,385,F,b7\n1,1687,S,b8\n2,561,F,b7\n3,2732,S,b8\n4,1849,F,b7\n",
     {}, "385 1687+ 561 2732+ 1849", ""),
    ("long_identifiers", "weibull",
     "EAN,UUID,Days,Censored\n4001234500017,9f1c-22ab,166,no\n4001234500024,1e07-90cd,17,no\n"
     "4001234500017,77aa-03fe,115,yes\n4001234500024,c410-5d21,65,no\n4001234500017,0b3e-88f0,189,yes\n",
     {}, "166 17 115+ 65 189+", ""),
    ("payment_and_shipping", "weibull",
     "Shipping status,Returned to vendor,Hours,Status,RMA\nDelivered,no,1851,Failed,R-201\n"
     "In transit,no,1476,Failed,R-207\nDelivered,yes,3597,Suspended,R-215\nIn transit,no,675,Failed,R-220\n"
     "Delivered,no,2474,Suspended,R-231\n",
     {}, "1851 1476 3597+ 675 2474+", ""),
    ("calibration", "weibull",
     "Calibration status,Calibration due,Cycles,Failed\nValid,2025-06-30,105480,1\nValid,2025-09-15,170099,0\n"
     "Due,2025-06-30,47226,1\nValid,2025-09-15,169531,1\nValid,2025-06-30,54815,1\n",
     {}, "105480 170099+ 47226 169531 54815", ""),
    ("duty_cycle", "weibull",
     "Duty cycle (%),Hours,Event,Speed (rpm)\n25,3099,F,1450\n50,1466,F,2900\n100,1370,S,1450\n25,2404,F,2900\n"
     "50,3718,S,1450\n",
     {}, "3099 1466 1370+ 2404 3718+", ""),
    ("hours_per_day", "weibull",
     "Hours per day,Days,Status,Line\n8,30,F,L1\n16,125,S,L2\n24,94,F,L1\n8,158,S,L2\n16,48,F,L1\n",
     {}, "30 125+ 94 158+ 48", ""),
    ("time_zone_clock", "weibull",
     "Time zone,Shift start,Cycles,Failed\nCET,06:00,42421,yes\nUTC,14:00,110612,yes\nCET,22:00,185010,no\n"
     "UTC,06:00,182499,yes\nCET,14:00,126346,no\n",
     {}, "42421 110612 185010+ 182499 126346+", ""),
    ("operating_mode", "weibull",
     "Operating mode,Hours,Status,Medium\nContinuous,1276,F,water\nIntermittent,330,S,brine\nContinuous,311,F,oil\n"
     "Intermittent,3355,F,water\nContinuous,3778,F,brine\n",
     {}, "1276 330+ 311 3355 3778", ""),
    ("all_failures_conditions", "weibull",
     "Specimen,Thickness (mm),Cycles,Humidity (%)\n1,1.5,41560,45\n2,2,25028,60\n3,2,125203,45\n4,1.5,82254,60\n"
     "5,2,32646,45\n",
     {}, "41560 25028 125203 82254 32646", ""),
    ("all_failures_text", "weibull",
     "Life;Technician;Polished;Material\n630;Ana;yes;S355\n555;Bo;no;S235\n1959;Ana;no;S355\n2005;Bo;yes;S235\n"
     "2215;Ana;no;S355\n",
     {}, "630 555 1959 2005 2215", ""),
    ("count_and_pack_size", "weibull",
     "Hours,Status,n,Pack size,Wattage\n1658,F,3,10,9\n3447,F,3,25,12\n557,S,6,10,9\n2681,F,3,25,9\n2636,S,1,10,12\n",
     {}, "1658*3 3447*3 557+*6 2681*3 2636+", ""),
    ("five_extras", "weibull",
     "Plant;Func. location;Hours;Status;Planner group;ABC;Spare in stock\nDE01;A-10-P1;850;failed;110;A;Y\n"
     "DE02;A-10-P2;3169;failed;120;B;N\nDE01;A-20-P1;3398;suspended;110;C;Y\nDE02;A-30-P4;2857;failed;120;A;Y\n"
     "DE01;A-30-P5;1112;suspended;110;B;N\n",
     {}, "850 3169 3398+ 2857 1112+", ""),
    ("photo_link", "weibull",
     "Days,Failed,Photo,Reviewed,Cost\n126,Yes,img_01.jpg,Yes,$120\n153,No,img_02.jpg,Yes,$0\n58,Yes,,No,\"$1,340\"\n"
     "88,Yes,img_04.jpg,Yes,$85\n52,Yes,img_05.jpg,Yes,$410\n",
     {}, "126 153+ 58 88 52", ""),
    ("total_cost_column", "weibull",
     "Total cost,Mean temperature,Hours,Event\n410,61.5,3066,1\n95,58,3775,1\n1220,70.2,2657,0\n330,61.5,2482,1\n"
     "780,58,1682,0\n",
     {}, "3066 3775 2657+ 2482 1682+", ""),
    ("scientific_times", "weibull",
     "Coupon,Cycles,Status,R ratio\na,1.2E+05,F,-1\nb,3.45e5,F,0.1\nc,1E+07,S,-1\nd,8.8e4,F,0.1\n",
     {}, "120000 345000 10000000+ 88000", ""),
    ("padded_mixed_case", "weibull",
     " Tag , Hours , Status , Room \n a , 410 , f , 12 \n b , 900 , S , 12 \n c , 655.0 , F , 14 \n"
     " d , 720 , s , 9 \n",
     {}, "410 900+ 655 720+", ""),
    ("bom_crlf_trailing", "weibull",
     "\ufeffHours,Failed,Bay,,\r\n0.5,1,3,,\r\n88,1,4,,\r\n300,0,3,,\r\n,,,,\r\n",
     {}, "0.5 88 300+", ""),
    ("decimal_comma_extras", "weibull",
     "Nr;Hours;Status;Current (A)\n1;412,5;F;3,2\n2;980;S;2,9\n3;655,25;F;3,75\n",
     {}, "412.5 980+ 655.25", ""),
    ("times_like_years", "weibull",
     "Asset,Hours,Event,Built\na,1998,1,2015\nb,2011,1,2016\nc,2024,0,2015\nd,2003,1,2018\n",
     {}, "1998 2011 2024+ 2003", ""),
    ("multiline_note", "weibull",
     "Hours,Status,Note\n315,F,\"cover scratched\nphoto taken\"\n800,S,\n540,F,\"blue; size 2\"\n",
     {}, "315 800+ 540", ""),
    ("bounds_with_inspector", "weibull",
     "Inspector,lower,upper,count,Crack length (mm)\nAB,0,100,2,1.5\nAB,100,250,3,2.2\nCD,250,400,1,0.8\nCD,400,,9,\n",
     {}, "0-100*2 100-250*3 250-400 400+*9", ""),
    ("bounds_with_limits", "weibull",
     "Lower,Upper,Oven,Setpoint,Door sealed\n24,48,1,125,yes\n48,96,2,125,no\n96,168,1,150,yes\n168,,2,150,yes\n",
     {}, "24-48 48-96 96-168 168+", ""),
    ("entry_with_rating", "weibull",
     "Substation,entry,age,event,Rating (MVA),Tap changer\nOst,12,31,1,40,yes\nWest,0,18,0,63,no\n"
     "Sud,20,44,1,40,yes\nNord,5,27,0,25,yes\n",
     {}, "31@12 18+ 44@20 27+@5", ""),
    ("entry_with_count", "weibull",
     "Entry,Hours,Status,Qty,Contract no\n100,640,F,1,7001\n0,900,S,4,7002\n250,780,F,2,7001\n",
     {}, "640@100 900+*4 780@250*2", ""),
    ("dates_with_order_date", "weibull",
     "Serial,Order date,Installed,Failure date,Price\na,2019-11-02,2020-01-15,2021-06-20,410\n"
     "b,2019-11-02,2020-02-18,2022-03-14,410\nc,2020-03-09,2020-05-22,2021-01-27,455\n",
     {}, "522 755 250", ""),
    ("dates_with_warranty_end", "weibull",
     "Installed;Failure date;Warranty end;Region\n2021-03-16;2022-07-19;2023-03-16;N\n2021-04-20;;2023-04-20;S\n"
     "2021-09-13;2023-10-25;2023-09-13;N\n",
     {"as_of": "2024-03-31"}, "490 1076+ 772", ""),
    ("dates_with_repair_hours", "weibull",
     "Meter,Installed,Failure date,Repair hours,Indoor\nm1,2018-05-14,2020-02-29,2.5,yes\n"
     "m2,2018-08-23,2021-11-17,1,no\nm3,2019-01-30,2019-12-15,4,yes\n",
     {}, "656 1182 319", ""),
    ("fleet_cost_crew", "nhpp",
     "Unit,Hours,Event,Cost,Crew\nA,210,1,450,red\nA,640,1,120,blue\nA,1000,0,0,\nB,385,1,900,red\nB,950,0,0,\n",
     {}, "A:210 A:640 A:1000+ B:385 B:950+", ""),
    ("fleet_ticket_status", "nhpp",
     "Ticket;unit;km;status;Ticket status\n5501;V1;12400;F;Closed\n5532;V1;30100;F;Closed\n5590;V1;45000;S;Open\n"
     "5514;V2;18800;F;Closed\n5591;V2;39000;S;Open\n",
     {}, "V1:12400 V1:30100 V1:45000+ V2:18800 V2:39000+", ""),
    ("fleet_downtime_model", "nhpp",
     "Unit,Model,Days,Downtime (h),Failed,Night shift\nU1,X200,45,6,yes,no\nU1,X200,190,2.5,yes,yes\n"
     "U1,X200,365,0,no,no\nU2,X300,122,11,yes,no\nU2,X300,340,0,no,no\n",
     {}, "U1:45 U1:190 U1:365+ U2:122 U2:340+", ""),
    ("fleet_titled_parts", "nhpp",
     "Crane log\n\nUnit\tTime\tEvent\tPart replaced\tTechnician ID\nC1\t330\t1\trope\t17\nC2\t410\t1\tbrake\t22\n"
     "C1\t780\t1\tlimit switch\t17\nC1\t1200\t0\t\t22\nC2\t1100\t0\t\t17\n",
     {}, "C1:330 C2:410 C1:780 C1:1200+ C2:1100+", ""),
]
