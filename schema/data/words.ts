import type { ChurchType } from "../church-types.js";

// The parts that invented rows are put together from. No row describes a real congregation or person.

export interface Place {
  readonly country: string;
  readonly state: string;
  readonly towns: readonly string[];
}

export const LAGOS: Place = {
  country: "Nigeria",
  state: "Lagos",
  towns: ["Ikeja", "Yaba", "Surulere", "Lekki", "Ikorodu", "Epe", "Badagry", "Apapa"],
};

export const OTHER_PLACES: readonly Place[] = [
  { country: "Nigeria", state: "Oyo", towns: ["Ibadan", "Ogbomoso", "Iseyin"] },
  { country: "Nigeria", state: "Ogun", towns: ["Abeokuta", "Sagamu", "Ota"] },
  { country: "Nigeria", state: "Enugu", towns: ["Enugu", "Nsukka"] },
  { country: "Nigeria", state: "Rivers", towns: ["Port Harcourt", "Bonny"] },
  { country: "Nigeria", state: "Plateau", towns: ["Jos", "Pankshin"] },
  { country: "Ghana", state: "Greater Accra", towns: ["Accra", "Tema"] },
  { country: "Ghana", state: "Ashanti", towns: ["Kumasi", "Obuasi"] },
  { country: "Kenya", state: "Nairobi", towns: ["Karen", "Westlands"] },
  { country: "Brazil", state: "São Paulo", towns: ["Campinas", "Ribeirão Preto"] },
  { country: "United Kingdom", state: "Greater London", towns: ["Peckham", "Croydon"] },
  { country: "United States", state: "Texas", towns: ["Houston", "Dallas"] },
];

export const TRADITIONS: Record<ChurchType, { readonly denomination: string | null; readonly building: string }> = {
  ANGLICAN: { denomination: "Anglican", building: "Anglican Church" },
  BAPTIST: { denomination: "Baptist", building: "Baptist Church" },
  CATHOLIC: { denomination: "Catholic", building: "Catholic Church" },
  INDEPENDENT: { denomination: null, building: "Assembly" },
  METHODIST: { denomination: "Methodist", building: "Methodist Chapel" },
  RCCG: { denomination: "Pentecostal", building: "Parish" },
};

const list = (text: string): readonly string[] => text.trim().split(/\s*,\s*/);

export const DEDICATIONS = list(`
  Grace, Good Shepherd, Living Water, Mount Olive, Cornerstone, Morning Star, New Covenant, Open Door,
  St Peter's, St Mary's, All Saints, Trinity, Bethel, Emmanuel, Still Waters, Mustard Seed, Harvest, Ebenezer`);

export const FIRST_NAMES = list(`
  Abena, Adaeze, Adébáyọ̀, Amara, Ayo, Bisi, Blessing, Chidi, Chinwe, Daniel, David, Efua, Emeka, Esther, Fẹ́mi,
  Folake, Funmi, Grace, Ifeoma, Inês, João, Joy, Kemi, Kofi, Kwame, Mary, Mercy, Ngozi, Nneka, Obinna, Peter,
  Ruth, Samuel, Segun, Simi, Tayo, Tolu, Uche, Wanjiru, Yemi, Zoë`);

export const LAST_NAMES = list(`
  Adeleke, Adeyemi, Afolabi, Ajayi, Akande, Asante, Balogun, Bassey, Boateng, Brown, Chukwu, Coker, Danjuma, Eze,
  Gonçalves, Ibe, Johnson, Kamau, Lawal, Mensah, Mwangi, Nwosu, O'Connor, Obi, Ogunleye, Ojo, Okafor, Okeke,
  Okoro, Olaniyan, Onyango, Owusu, Oyelaran, Silva, Taylor, Udo, Williams`);

/** RFC 2606 reserves these, so no mail can reach anyone. */
export const MAIL_DOMAINS = list("example.com, example.org, example.net");

export const PETITIONS = list(`
  Healing, Safe travel, A new job, Success in exams, Wisdom, Peace, Strength, A safe delivery, Comfort,
  A place to live, Guidance, Thanksgiving`);

export const BENEFICIARIES = list(`
  my mother, my father, my sister, my brother, our children, a friend, a neighbour, a colleague, my family`);
